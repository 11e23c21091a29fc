!> A stock's growth, natural mortality, maturity and price, as functions of age (Funk 1983, "Parameter Estimation").
module tyee_yields_biology
    use tyee_kinds, only: wp
    implicit none
    private
    public :: stock, group, season, grade, is_sound
    public :: length_at, weight_of, age_at_length, age_at_weight, growth_at, mortality_of, natural_hazard
    public :: grade_of, month_at, logistic, logistic_edges

    real(wp), parameter, public :: never = huge(1.0_wp)
    !> After this many times 1/k, von Bertalanffy growth has stopped to the last digit.
    real(wp), parameter, public :: full_growth = 40.0_wp

    ! Below the first of these a logistic curve counts as 0 (it is 1e-20), and above the second it rounds to 1.
    real(wp), parameter :: logistic_low = -46.0_wp, logistic_high = 37.0_wp

    !> Fish that share a growth curve and a last age.
    type :: group
        real(wp) :: recruits, last_age
        logical :: bertalanffy
        real(wp) :: length0    !! Length at age 0 or, on a von Bertalanffy curve, the asymptotic length
        real(wp) :: growth     !! Length per time or, on a von Bertalanffy curve, k
        real(wp) :: zero_age   !! Age at zero length
        real(wp) :: a, b       !! W = a L**b
        real(wp) :: mortality, inverse_weight  !! M = mortality + inverse_weight/W
        integer :: maturity    !! A maturity_ code
        real(wp) :: maturity50, maturity95
        real(wp) :: egg_a, egg_b  !! Eggs = egg_a L**egg_b
    end type group

    type :: season
        real(wp) :: opens, closes, selectivity
    end type season

    type :: grade
        real(wp) :: min_weight, base, slope
    end type grade

    type :: stock
        real(wp) :: recruit_age
        real(wp) :: year                         !! In the model's unit of time
        real(wp) :: limit_scale, limit_offset    !! Length = limit_scale*(size limit) + limit_offset
        real(wp) :: selectivity50, selectivity95 !! Lengths; 0 for gear that takes all sizes alike
        real(wp) :: new_year_age
        real(wp) :: priced_weight, priced_fish   !! Value = price*(priced_weight*W + priced_fish)
        type(group), allocatable :: groups(:)
        type(season), allocatable :: seasons(:)  !! In order; with none, fishing never stops
        type(grade), allocatable :: grades(:)    !! By rising weight
    end type stock

contains

    !> Whether the group has a finite history: settings can undo what the model file was checked for.
    elemental logical function is_sound(g, recruit_age)
        type(group), intent(in) :: g
        real(wp), intent(in) :: recruit_age

        is_sound = g%last_age >= recruit_age .and. g%growth > 0.0_wp &
                   .and. (g%inverse_weight <= 0.0_wp .or. recruit_age > g%zero_age) &
                   .and. (g%last_age < never .or. g%bertalanffy .or. g%mortality > 0.0_wp)
    end function is_sound

    !> Length, which is 0 where the curve is negative.
    elemental real(wp) function length_at(g, age)
        type(group), intent(in) :: g
        real(wp), intent(in) :: age
        real(wp) :: half

        if (g%bertalanffy) then
            half = tanh(0.5_wp*g%growth*max(age - g%zero_age, 0.0_wp))
            length_at = g%length0*2.0_wp*half/(1.0_wp + half)  ! 1 - exp(-x), without its loss of digits near 0
        else
            length_at = max(g%length0 + g%growth*age, 0.0_wp)
        end if
    end function length_at

    !> dL/dt, which never rises after zero_age.
    elemental real(wp) function growth_at(g, age)
        type(group), intent(in) :: g
        real(wp), intent(in) :: age

        growth_at = g%growth
        if (g%bertalanffy) growth_at = g%growth*(g%length0 - length_at(g, age))
    end function growth_at

    !> The age from which fish are at least this long: -never if they always are, and never if they never are.
    elemental real(wp) function age_at_length(g, length)
        type(group), intent(in) :: g
        real(wp), intent(in) :: length

        if (length <= 0.0_wp) then
            age_at_length = -never
        else if (.not. g%bertalanffy) then
            age_at_length = min(g%zero_age + length/g%growth, never)
        else if (length < g%length0) then
            age_at_length = g%zero_age + 2.0_wp*atanh(length/(2.0_wp*g%length0 - length))/g%growth
        else
            age_at_length = never
        end if
    end function age_at_length

    elemental real(wp) function weight_of(g, length)
        type(group), intent(in) :: g
        real(wp), intent(in) :: length

        weight_of = g%a*length**g%b
    end function weight_of

    elemental real(wp) function age_at_weight(g, weight)
        type(group), intent(in) :: g
        real(wp), intent(in) :: weight

        age_at_weight = age_at_length(g, (weight/g%a)**(1.0_wp/g%b))
    end function age_at_weight

    elemental real(wp) function mortality_of(g, weight)
        type(group), intent(in) :: g
        real(wp), intent(in) :: weight

        mortality_of = g%mortality + g%inverse_weight/max(weight, tiny(1.0_wp))
    end function mortality_of

    !> The integral of M between two ages: Funk's closed form for linear growth, and otherwise by quadrature.
    pure real(wp) function natural_hazard(g, from, until, nodes, weights) result(hazard)
        type(group), intent(in) :: g
        real(wp), intent(in) :: from, until
        real(wp), intent(in) :: nodes(:), weights(:)  !! A Gauss rule of 16 nodes or so
        real(wp) :: age, half

        hazard = g%mortality*(until - from)
        if (g%inverse_weight <= 0.0_wp) return
        if (.not. g%bertalanffy .and. abs(g%b - 1.0_wp) > 0.05_wp) then
            hazard = hazard + g%inverse_weight/(g%a*g%growth*(1.0_wp - g%b)) &
                     *(length_at(g, until)**(1.0_wp - g%b) - length_at(g, from)**(1.0_wp - g%b))
            return
        end if
        age = from
        do while (age < until)  ! each step is no longer than its distance from the pole at zero length
            half = 0.5_wp*min(until - age, age - g%zero_age)
            hazard = hazard + g%inverse_weight*half &
                     *sum(weights/max(weight_of(g, length_at(g, age + half*(nodes + 1.0_wp))), tiny(1.0_wp)))
            age = max(age + 2.0_wp*half, nearest(age, 1.0_wp))
        end do
    end function natural_hazard

    !> The highest grade that a weight reaches. Below the lowest, fish have no price.
    pure type(grade) function grade_of(s, weight)
        type(stock), intent(in) :: s
        real(wp), intent(in) :: weight
        integer :: reached

        reached = count(s%grades%min_weight <= weight)
        grade_of = grade(0.0_wp, 0.0_wp, 0.0_wp)
        if (reached > 0) grade_of = s%grades(reached)
    end function grade_of

    !> Months since 1 January.
    pure real(wp) function month_at(s, age)
        type(stock), intent(in) :: s
        real(wp), intent(in) :: age

        month_at = modulo(age - s%new_year_age, s%year)*(12.0_wp/s%year)
    end function month_at

    !> The logistic curve through 50% at x50 and 95% at x95. Unless x95 lies above x50, it is a step.
    elemental real(wp) function logistic(x, x50, x95)
        real(wp), intent(in) :: x, x50, x95
        real(wp) :: z

        if (x95 > x50) then
            z = log(19.0_wp)*(x - x50)/(x95 - x50)
            logistic = merge(1.0_wp/(1.0_wp + exp(-max(z, logistic_low))), 0.0_wp, z > logistic_low)
        else
            logistic = merge(1.0_wp, 0.0_wp, x >= x50)
        end if
    end function logistic

    !> Where `logistic` leaves 0, and where it reaches 1.
    pure function logistic_edges(x50, x95) result(edges)
        real(wp), intent(in) :: x50, x95
        real(wp) :: edges(2)

        edges = x50 + [logistic_low, logistic_high]*max(x95 - x50, 0.0_wp)/log(19.0_wp)
    end function logistic_edges

end module tyee_yields_biology
