!> The codes and sizes of the Chinook Model, which Python reads from the extension.
module tyee_chinook_codes
    use, intrinsic :: iso_c_binding, only: c_double
    implicit none
    private

    ! Ages [yr]. Age 1 is neither fished nor mature; age 2 may mature, but does not count as a spawner.
    integer, parameter, public :: first_fished_age = 2
    integer, parameter, public :: first_adult_age = 3
    integer, parameter, public :: first_net_terminal_age = 4  !! From this age on, ocean nets fish the terminal run
    integer, parameter, public :: last_age = 5

    real(c_double), parameter, public :: no_limit = 1.0e300_c_double  !! The ceiling of a fishery that has none [fish]
    real(c_double), parameter, public :: not_given = -1.0_c_double    !! A missing count. Any negative one is missing

    ! Columns by fishery and year. A yes or no is 1 or 0. CNR is chinook non-retention.
    integer, parameter, public :: fishery_effort = 1                 !! Multiplier of the harvest rates
    integer, parameter, public :: fishery_closed = 2                 !! Whether it is closed
    integer, parameter, public :: fishery_limit = 3                  !! Ceiling or quota Q [real fish]
    integer, parameter, public :: fishery_forced = 4                 !! Whether Q is a quota
    integer, parameter, public :: fishery_pnv = 5                    !! Share below the size limit: ages 2 to 5
    integer, parameter, public :: fishery_sublegal_mortality = 9     !! Deaths per sublegal fish released
    integer, parameter, public :: fishery_legal_mortality = 10       !! Deaths per legal fish released
    integer, parameter, public :: fishery_drop_off = 11              !! Drop-off deaths per fish encountered
    integer, parameter, public :: fishery_method = 12                !! A code `cnr_`
    integer, parameter, public :: fishery_season = 13                !! CNR days per retention day
    integer, parameter, public :: fishery_legal_selectivity = 14     !! Legal encounter rate, CNR over retention
    integer, parameter, public :: fishery_sublegal_selectivity = 15  !! The same for sublegal fish
    integer, parameter, public :: fishery_legal_per_landed = 16      !! Reported legal CNR encounters per landed fish
    integer, parameter, public :: fishery_sublegal_per_landed = 17   !! The same for sublegal fish
    integer, parameter, public :: fishery_river = 18                 !! The river that manages it; 0 for none
    integer, parameter, public :: fishery_observed = 19              !! Observed catch [real fish], or not_given
    integer, parameter, public :: columns_by_fishery = 19
    integer, parameter, public :: settable_by_fishery = 10           !! Settings can change the columns up to this one

    ! Columns by stock and year.
    integer, parameter, public :: stock_mortality = 1           !! Share that dies naturally in a year: ages 1 to 5
    integer, parameter, public :: stock_recruitment = 6         !! Multiplier of the brood's age-1 fish
    integer, parameter, public :: stock_smolts = 7              !! Change in smolts released [fish]
    integer, parameter, public :: stock_maturation = 8          !! Share that matures: ages 2 to 5
    integer, parameter, public :: stock_dam_survival = 12       !! IDL, spawners per adult that escapes
    integer, parameter, public :: stock_fixed = 13              !! Whether spawners above the goal are caught
    integer, parameter, public :: stock_smolt_survival = 14     !! Age-1 fish per smolt
    integer, parameter, public :: stock_enhancement_alpha = 15  !! Log of age-1 fish per spawner taken for enhancement
    integer, parameter, public :: stock_brood_share = 16        !! Greatest share of natural spawners so taken
    integer, parameter, public :: stock_density_dependent = 17  !! Whether their young compete with wild ones
    integer, parameter, public :: columns_by_stock = 17
    integer, parameter, public :: settable_by_stock = 7         !! Settings can change the columns up to this one

    ! Columns by stock.
    integer, parameter, public :: life_curve = 1   !! A code `curve_`
    integer, parameter, public :: life_alpha = 2   !! Log of adults, or for a hatchery of age-1 fish, per spawner
    integer, parameter, public :: life_goal = 3    !! Optimum escapement, or a hatchery's capacity [fish]
    integer, parameter, public :: life_strays = 4  !! Most surplus hatchery fish that spawn in the wild [fish]
    integer, parameter, public :: life_host = 5    !! The stock on whose curve they spawn; 0 for none
    integer, parameter, public :: life_cohort = 6  !! First year's cohort: ages 1 (or not_given) to 5 [fish]
    integer, parameter, public :: columns_of_life = 10

    !> Observed escapement has a column for each fished age. That of age 2 holds the total of the adult ages.
    integer, parameter, public :: observed_total = 1

    ! Keywords of the input files. The rest of each name is the keyword; each set counts from 0, without gaps.
    integer, parameter, public :: curve_ricker = 0
    integer, parameter, public :: curve_truncated_at_peak = 1
    integer, parameter, public :: curve_truncated_at_goal = 2
    integer, parameter, public :: curve_hatchery = 3

    integer, parameter, public :: cnr_none = 0
    integer, parameter, public :: cnr_season_length = 1
    integer, parameter, public :: cnr_harvest_ratio = 2
    integer, parameter, public :: cnr_reported_encounters = 3

    integer, parameter, public :: manage_for_weakest = 0    !! Each stock of the river reaches its goal
    integer, parameter, public :: manage_for_strongest = 1  !! One does
    integer, parameter, public :: manage_for_sum = 2        !! Their spawners add up to the target
    integer, parameter, public :: manage_for_share = 3      !! The river kills a set share of the adults that enter it

    integer, parameter, public :: source_given = 0   !! Calibration keeps the brood's EV scalar
    integer, parameter, public :: source_fitted = 1  !! It fits it to observations
    integer, parameter, public :: source_mean = 2    !! It gives it the mean of the fitted ones

    ! What a setting does to its cells.
    integer, parameter, public :: action_set_fishery = 1
    integer, parameter, public :: action_scale_fishery = 2
    integer, parameter, public :: action_set_ceiling = 3
    integer, parameter, public :: action_set_quota = 4
    integer, parameter, public :: action_set_stock = 5
    integer, parameter, public :: action_scale_stock = 6

    ! Measures of a stock at an age [fish, unless stated].
    integer, parameter, public :: measure_survivors = 1         !! X, after natural mortality
    integer, parameter, public :: measure_ocean_deaths = 2      !! Deaths in preterminal fisheries
    integer, parameter, public :: measure_terminal_run = 3      !! T, the fish that mature
    integer, parameter, public :: measure_terminal_deaths = 4   !! Deaths in terminal fisheries, with the surplus
    integer, parameter, public :: measure_surplus = 5           !! Catch of a fixed escapement policy
    integer, parameter, public :: measure_escaped = 6           !! E, below the dams
    integer, parameter, public :: measure_spawners = 7          !! S, adults above the dams
    integer, parameter, public :: measure_adult_equivalent = 8  !! AEQ [adults per fish]
    integer, parameter, public :: measure_aeq_ocean_deaths = 9  !! Preterminal deaths as adult equivalents
    integer, parameter, public :: measure_scaled_down = 10      !! 1 if deaths would have exceeded the cohort, else 0
    integer, parameter, public :: measure_true_run = 11         !! T less deaths in ocean nets
    integer, parameter, public :: cohort_measures = 11
    ! Measures that are also by fishery [fish].
    integer, parameter, public :: measure_landed = 12
    integer, parameter, public :: measure_induced = 13          !! Shakers, non-retention deaths and drop-offs
    integer, parameter, public :: measure_vulnerable = 14       !! V, of which the abundance index is made

    ! The kinds of death in a fishery.
    integer, parameter, public :: death_landed = 1
    integer, parameter, public :: death_shakers = 2
    integer, parameter, public :: death_cnr_legal = 3
    integer, parameter, public :: death_cnr_sublegal = 4
    integer, parameter, public :: death_legal_drop_off = 5
    integer, parameter, public :: death_sublegal_drop_off = 6
    integer, parameter, public :: death_cnr_legal_drop_off = 7
    integer, parameter, public :: death_cnr_sublegal_drop_off = 8
    integer, parameter, public :: kinds_of_death = 8

    ! What an evaluation could not do, as bits.
    integer, parameter, public :: diagnostic_overfished = 1            !! Deaths would exceed a cohort
    integer, parameter, public :: diagnostic_quota_missed = 2
    integer, parameter, public :: diagnostic_unsettled = 4             !! A ceiling factor does not converge
    integer, parameter, public :: diagnostic_no_retention = 8          !! The harvest-ratio method has no season
    integer, parameter, public :: diagnostic_river_missed = 16         !! A river cannot reach its target
    integer, parameter, public :: diagnostic_river_rate_too_high = 32  !! A harvest rate in a river is 1 or more
    integer, parameter, public :: diagnostic_not_fitted = 64           !! The calibration does not converge

    ! A packed model has `sizes`, and `starts`, which says where each of its parts begins in `integers` or `reals`.
    ! The type `inputs` describes the sizes and parts.
    integer, parameter, public :: size_stocks = 1
    integer, parameter, public :: size_fisheries = 2
    integer, parameter, public :: size_years = 3
    integer, parameter, public :: size_pairs = 4
    integer, parameter, public :: size_rivers = 5
    integer, parameter, public :: size_patches = 6

    integer, parameter, public :: start_catch_share = 1
    integer, parameter, public :: start_first_pair = 2
    integer, parameter, public :: start_stock_of = 3
    integer, parameter, public :: start_flagged = 4
    integer, parameter, public :: start_first_patch = 5
    integer, parameter, public :: start_patch_action = 6
    integer, parameter, public :: start_patch_column = 7
    integer, parameter, public :: start_patch_item = 8
    integer, parameter, public :: start_patch_setting = 9
    integer, parameter, public :: start_river_rule = 10
    integer, parameter, public :: start_river_stocks = 11
    integer, parameter, public :: start_river_target = 12
    integer, parameter, public :: start_in_phase = 13
    integer, parameter, public :: start_base_rate = 14
    integer, parameter, public :: start_rate = 15
    integer, parameter, public :: start_fishery = 16
    integer, parameter, public :: start_stock = 17
    integer, parameter, public :: start_life = 18

    ! The phases of fishing, by which pairs are sorted.
    integer, parameter, public :: phase_preterminal = 1
    integer, parameter, public :: phase_terminal = 2

end module tyee_chinook_codes
