!> A stock with growth curves, and how it is read from the vector of parameters.
module tyee_yields_stock
    use tyee_codes, only: status_bad_input, status_ok
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: curve_bertalanffy, curve_linear, grade_base, grade_min_weight, grade_slope, &
                                 group_curve, group_fecundity_a, group_fecundity_b, group_growth, group_growth_rate, &
                                 group_inverse_weight, group_k, group_last_age, group_length0, group_linf, &
                                 group_maturity, group_maturity50, group_maturity95, group_mortality_rate, &
                                 group_mortality_scale, group_natural_mortality, group_share, group_t0, &
                                 group_weight_a, group_weight_b, maturity_at_last_age, maturity_by_age, &
                                 maturity_by_length, maturity_none, not_set, season_end, season_selectivity, &
                                 season_start, stock_limit_offset, stock_limit_scale, stock_new_year_age, &
                                 stock_priced_fish, stock_priced_weight, stock_recruit_age, stock_selectivity_l50, &
                                 stock_selectivity_l95, stock_year
    use tyee_yields_equations, only: never
    implicit none
    private
    public :: read_stock

    !> Fish that share a growth curve and a last age.
    type, public :: group
        real(wp) :: recruits              !! At the stock's recruit_age [fish]
        real(wp) :: last_age              !! Age at which survivors leave; `never` or more if they do not [time]
        logical :: bertalanffy            !! Whether growth follows von Bertalanffy's curve; if not, it is linear
        real(wp) :: length0 = 0.0_wp      !! Linear growth: length at age 0 [length]
        real(wp) :: growth_rate = 0.0_wp  !! Linear growth: its rate [length/time]
        real(wp) :: linf = 0.0_wp         !! Von Bertalanffy: asymptotic length [length]
        real(wp) :: k = 0.0_wp            !! Von Bertalanffy: growth coefficient [1/time]
        real(wp) :: t0                    !! Age at zero length, on either curve [time]
        real(wp) :: weight_a, weight_b    !! W = a L**b: [weight/length**b] and the exponent
        real(wp) :: mortality             !! The constant part of M [1/time]
        real(wp) :: inverse_weight        !! K, of the part K/W [weight/time]
        integer :: maturity               !! A maturity_ code
        real(wp) :: maturity50, maturity95    !! Where 50% and 95% are mature [length] or [time]
        real(wp) :: fecundity_a, fecundity_b  !! Eggs = a L**b: [eggs/length**b] and the exponent
    end type group

    !> Ages between which there is fishing.
    type, public :: season
        real(wp) :: opens, closes  !! [time]
        real(wp) :: selectivity    !! The season's share of F
    end type season

    !> Fish that fetch one price.
    type, public :: grade
        real(wp) :: min_weight  !! Of the lightest [weight]
        real(wp) :: base        !! Price on 1 January [money/priced unit]
        real(wp) :: slope       !! Its rise in a month [money/priced unit/month]
    end type grade

    !> All of a model but its regulations.
    type, public :: stock
        real(wp) :: recruit_age                       !! Age at which recruits are counted [time]
        real(wp) :: year                              !! Length of a year [time]
        real(wp) :: limit_scale, limit_offset         !! From a size limit to a length: [length/limit] and [length]
        real(wp) :: selectivity_l50, selectivity_l95  !! Of the gear; 0 if it takes all sizes alike [length]
        real(wp) :: new_year_age                      !! An age that falls on 1 January [time]
        real(wp) :: priced_weight, priced_fish        !! [priced unit/weight] and [priced unit/fish]
        type(group), allocatable :: groups(:)         !! Their totals are added
        type(season), allocatable :: seasons(:)       !! By rising age; with none, fishing never stops
        type(grade), allocatable :: grades(:)         !! By rising weight
    end type stock

    !> How many parameters precede each record in the vector.
    type, public :: record_offsets
        integer, allocatable :: groups(:)   !! Of the groups
        integer, allocatable :: seasons(:)  !! Of the seasons, by rising age
        integer, allocatable :: grades(:)   !! Of the price grades, by rising weight
    end type record_offsets

contains

    pure subroutine read_stock(parameters, offsets, fish, status)
        real(wp), intent(in) :: parameters(:)        !! The vector that tyee_yields_codes describes
        type(record_offsets), intent(in) :: offsets  !! Where its records are
        type(stock), intent(out) :: fish             !! The stock
        integer, intent(out) :: status               !! status_bad_input for an unknown code or an impossible life
        integer :: i

        fish%recruit_age = parameters(stock_recruit_age)
        fish%year = parameters(stock_year)
        fish%limit_scale = parameters(stock_limit_scale)
        fish%limit_offset = parameters(stock_limit_offset)
        fish%selectivity_l50 = parameters(stock_selectivity_l50)
        fish%selectivity_l95 = parameters(stock_selectivity_l95)
        fish%new_year_age = parameters(stock_new_year_age)
        fish%priced_weight = parameters(stock_priced_weight)
        fish%priced_fish = parameters(stock_priced_fish)

        allocate (fish%seasons(size(offsets%seasons)), fish%grades(size(offsets%grades)))
        fish%seasons%opens = parameters(offsets%seasons + season_start)
        fish%seasons%closes = parameters(offsets%seasons + season_end)
        fish%seasons%selectivity = parameters(offsets%seasons + season_selectivity)
        fish%grades%min_weight = parameters(offsets%grades + grade_min_weight)
        fish%grades%base = parameters(offsets%grades + grade_base)
        fish%grades%slope = parameters(offsets%grades + grade_slope)

        allocate (fish%groups(size(offsets%groups)))
        status = status_ok
        do i = 1, size(fish%groups)
            call read_group(parameters(offsets%groups(i) + 1:), fish%groups(i), status)
            if (status /= status_ok) return
        end do
        if (.not. all(has_finite_life(fish%groups, fish%recruit_age))) status = status_bad_input
    end subroutine read_stock

    pure subroutine read_group(record, g, status)
        real(wp), intent(in) :: record(:)  !! By group_ code
        type(group), intent(out) :: g      !! With the multipliers of growth and mortality applied
        integer, intent(out) :: status     !! status_bad_input for an unknown code

        status = status_bad_input
        g%recruits = record(group_share)
        g%last_age = record(group_last_age)
        select case (nint(record(group_curve)))
        case (curve_bertalanffy)
            g%bertalanffy = .true.
            g%linf = record(group_linf)
            g%k = record(group_k)*record(group_growth)
            g%t0 = record(group_t0)
        case (curve_linear)
            g%bertalanffy = .false.
            g%length0 = record(group_length0)
            g%growth_rate = record(group_growth_rate)*record(group_growth)
            g%t0 = -g%length0/g%growth_rate
        case default
            return
        end select
        g%weight_a = record(group_weight_a)
        g%weight_b = record(group_weight_b)

        if (record(group_natural_mortality) == not_set) then
            g%mortality = record(group_mortality_rate)*record(group_mortality_scale)
            g%inverse_weight = record(group_inverse_weight)*record(group_mortality_scale)
        else
            g%mortality = record(group_natural_mortality)*record(group_mortality_scale)
            g%inverse_weight = 0.0_wp
        end if

        g%maturity = nint(record(group_maturity))
        if (all(g%maturity /= [maturity_none, maturity_by_length, maturity_by_age, maturity_at_last_age])) return
        g%maturity50 = record(group_maturity50)
        g%maturity95 = record(group_maturity95)
        g%fecundity_a = record(group_fecundity_a)
        g%fecundity_b = record(group_fecundity_b)
        status = status_ok
    end subroutine read_group

    !> Whether a group's life can be followed. Settings can undo what the model file was checked for.
    elemental logical function has_finite_life(g, recruit_age)
        type(group), intent(in) :: g         !! The group
        real(wp), intent(in) :: recruit_age  !! [time]
        logical :: grows, finite_mortality, bounded

        grows = g%k > 0.0_wp .or. g%growth_rate > 0.0_wp
        finite_mortality = g%inverse_weight <= 0.0_wp .or. recruit_age > g%t0
        bounded = g%last_age < never .or. g%bertalanffy .or. g%mortality > 0.0_wp
        has_finite_life = g%last_age >= recruit_age .and. grows .and. finite_mortality .and. bounded
    end function has_finite_life

end module tyee_yields_stock
