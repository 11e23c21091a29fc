!> The positions and codes of the yield kernels, which Python reads from the extension.
!>
!> A model is one vector of parameters. Ages and rates are in the model's unit of time, lengths and weights in its
!> units of those. [limit] is the unit in which size limits are measured.
module tyee_yields_codes
    use, intrinsic :: iso_c_binding, only: c_double
    implicit none
    private

    ! The vector of either form of model starts with these.
    integer, parameter, public :: fishing_f = 1          !! F, the rate at which gear meets fully selected fish [1/time]
    integer, parameter, public :: fishing_effort = 2     !! Multiplier of F
    integer, parameter, public :: fishing_retention = 3  !! Share of legal fish that are kept
    integer, parameter, public :: fishing_hooking = 4    !! Share of released fish that die

    ! With growth curves it goes on with these.
    integer, parameter, public :: fishing_hooking_slope = 5   !! Change in that share with length [1/length]
    integer, parameter, public :: fishing_hooking_length = 6  !! Length at which it is as given [length]
    integer, parameter, public :: fishing_size_limit = 7      !! Shortest legal fish; 0 for no limit [limit]
    integer, parameter, public :: fishing_max_size = 8        !! Fish this long are released [limit]
    integer, parameter, public :: fishing_protected_min = 9   !! Start of a slot in which fish are released [limit]
    integer, parameter, public :: fishing_protected_max = 10  !! End of that slot [limit]
    integer, parameter, public :: n_fishing_parameters = 10   !! A change to any later one is a change of biology
    integer, parameter, public :: stock_recruit_age = 11      !! Age at which recruits are counted [time]
    integer, parameter, public :: stock_year = 12             !! Length of a year [time]
    integer, parameter, public :: stock_limit_scale = 13      !! Length per unit of a size limit [length/limit]
    integer, parameter, public :: stock_limit_offset = 14     !! Length at a size limit of 0 [length]
    integer, parameter, public :: stock_selectivity_l50 = 15  !! Gear meets 50% of fish; 0 for no curve [length]
    integer, parameter, public :: stock_selectivity_l95 = 16  !! Gear meets 95% of fish; 0 for a step [length]
    integer, parameter, public :: stock_new_year_age = 17     !! An age that falls on 1 January [time]
    integer, parameter, public :: stock_priced_weight = 18    !! Units that are priced, per unit of weight [1/weight]
    integer, parameter, public :: stock_priced_fish = 19      !! Units that are priced, per fish [1/fish]
    integer, parameter, public :: n_curves_head = 19

    ! Then come records, wherever the caller puts them. Positions in the record of a group:
    integer, parameter, public :: group_share = 1               !! Recruits [fish]
    integer, parameter, public :: group_last_age = 2            !! Age at which survivors leave; may be infinite [time]
    integer, parameter, public :: group_curve = 3               !! A curve_ code
    integer, parameter, public :: group_length0 = 4             !! Linear growth: length at age 0 [length]
    integer, parameter, public :: group_growth_rate = 5         !! Linear growth: its rate [length/time]
    integer, parameter, public :: group_linf = 6                !! Von Bertalanffy: asymptotic length [length]
    integer, parameter, public :: group_k = 7                   !! Von Bertalanffy: growth coefficient [1/time]
    integer, parameter, public :: group_t0 = 8                  !! Von Bertalanffy: age at zero length [time]
    integer, parameter, public :: group_weight_a = 9            !! a in W = a L**b [weight/length**b]
    integer, parameter, public :: group_weight_b = 10           !! b in the same
    integer, parameter, public :: group_mortality_rate = 11     !! Constant natural mortality M [1/time]
    integer, parameter, public :: group_inverse_weight = 12     !! K in M = K/W [weight/time]
    integer, parameter, public :: group_maturity = 13           !! A maturity_ code
    integer, parameter, public :: group_maturity50 = 14         !! 50% are mature [length] or [time]
    integer, parameter, public :: group_maturity95 = 15         !! 95% are mature [length] or [time]
    integer, parameter, public :: group_fecundity_a = 16        !! a in eggs = a L**b [eggs/length**b]
    integer, parameter, public :: group_fecundity_b = 17        !! b in the same
    integer, parameter, public :: group_growth = 18             !! Multiplier of k or of the linear rate
    integer, parameter, public :: group_natural_mortality = 19  !! Constant M in place of both, or not_set [1/time]
    integer, parameter, public :: group_mortality_scale = 20    !! Multiplier of M

    ! In the record of a season:
    integer, parameter, public :: season_start = 1        !! Age at which it opens [time]
    integer, parameter, public :: season_end = 2          !! Age at which it closes [time]
    integer, parameter, public :: season_selectivity = 3  !! Its share of F

    ! In the record of a price grade:
    integer, parameter, public :: grade_min_weight = 1  !! Lightest fish of the grade [weight]
    integer, parameter, public :: grade_base = 2        !! Price on 1 January [money/priced unit]
    integer, parameter, public :: grade_slope = 3       !! Its rise in a month [money/priced unit/month]

    integer, parameter, public :: curve_linear = 1, curve_bertalanffy = 2
    integer, parameter, public :: maturity_none = 0, maturity_by_length = 1, maturity_by_age = 2
    integer, parameter, public :: maturity_at_last_age = 3
    integer, parameter, public :: method_exact = 1, method_yields1983 = 2
    real(c_double), parameter, public :: not_set = -1.0_c_double

    ! With a table by age, the first four parameters are followed by these, and then by M at each age [1/time].
    integer, parameter, public :: multiplier_recruitment = 5      !! Of the one recruit
    integer, parameter, public :: multiplier_growth = 6           !! Of the weights
    integer, parameter, public :: multiplier_mortality_scale = 7  !! Of M
    integer, parameter, public :: n_ages_head = 7

    ! What that table holds for each age class.
    integer, parameter, public :: age_selectivity = 1         !! Share of F
    integer, parameter, public :: age_retention = 2           !! Share of hooked fish that may be kept
    integer, parameter, public :: age_catch_weight = 3        !! [weight/fish]
    integer, parameter, public :: age_length = 4              !! [length]
    integer, parameter, public :: age_price = 5               !! [money/weight]
    integer, parameter, public :: age_spawning_weight = 6     !! [weight/fish]
    integer, parameter, public :: age_maturity = 7            !! Share mature
    integer, parameter, public :: age_eggs = 8                !! [eggs/mature fish]
    integer, parameter, public :: age_f_before_spawning = 9   !! Share of F that comes before spawning
    integer, parameter, public :: age_m_before_spawning = 10  !! Share of M that comes before spawning
    integer, parameter, public :: age_counted = 11            !! 1 if the class counts in the totals, else 0
    integer, parameter, public :: n_age_fields = 11

    ! An override, by which a batch changes one parameter from one evaluation to the next.
    integer, parameter, public :: override_position = 1    !! Of the parameter in the vector, from 1
    integer, parameter, public :: override_column = 2      !! Of the batch, from 1
    integer, parameter, public :: override_multiplies = 3  !! 1 to multiply the parameter, 0 to set it

    ! The totals. First the integrals over the fish that may be landed,
    integer, parameter, public :: total_landed = 1         !! [fish]
    integer, parameter, public :: total_yield = 2          !! [weight]
    integer, parameter, public :: total_value = 3          !! [money]
    integer, parameter, public :: total_landed_length = 4  !! The lengths of landed fish, summed [length]
    integer, parameter, public :: last_catch_total = 4
    ! then those over all fish,
    integer, parameter, public :: total_biomass = 5           !! [weight time]
    integer, parameter, public :: total_spawning_biomass = 6  !! [weight time]; of fish that spawn at one age, [weight]
    integer, parameter, public :: total_eggs = 7              !! [eggs time]; of fish that spawn at one age, [eggs]
    integer, parameter, public :: total_natural_deaths = 8    !! [fish]
    integer, parameter, public :: n_integrals = 8
    ! and the rest.
    integer, parameter, public :: total_induced = 9               !! Killed on release [fish]
    integer, parameter, public :: total_escapement = 10           !! Alive at the last age [fish]
    integer, parameter, public :: total_escapement_weight = 11    !! [weight]
    integer, parameter, public :: total_exploitable_biomass = 12  !! Selected and legal [weight time]
    integer, parameter, public :: total_longest = 13              !! Above this limit no fish is ever legal [limit]
    integer, parameter, public :: total_yield_calls = 14          !! Romberg's calls of the integrand of yield
    integer, parameter, public :: total_yield_diverged = 15       !! Its integrals that stopped as the change grew
    integer, parameter, public :: total_yield_unconverged = 16    !! Its integrals that ran out of levels
    integer, parameter, public :: total_value_calls = 17          !! The same three counts for value
    integer, parameter, public :: total_value_diverged = 18
    integer, parameter, public :: total_value_unconverged = 19
    integer, parameter, public :: n_totals = 19

    !> Stands in for a total mortality of 0 in a life without end, so that ratios of totals stay right [1/time].
    real(c_double), parameter, public :: least_mortality = 1.0e-200_c_double
    !> A biomass or a number of eggs above this comes from dividing by least_mortality: it is infinite.
    real(c_double), parameter, public :: stands_for_infinity = 1.0e150_c_double

end module tyee_yields_codes
