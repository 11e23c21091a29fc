!> The equations of yield per recruit. Funk (1983) does not number his, so they are cited by his headings.
!>
!> The N recruits of a group have one length L and one weight W at each age t. Gear meets them at the rate F s. Of those
!> hooked, the share r is kept, and the share H of the rest dies after release. So a recruit follows
!>
!>     dN/dt = -(M + F s (r + (1 - r) H)) N          "Natural Mortality" and "Hooking Mortality"
!>     d landed/dt  = F s r N
!>     d yield/dt   = F s r N W                      "Structure of the Chinook Salmon Yield-Per-Recruit Model"
!>     d value/dt   = F s r N W P                    the same
!>     d induced/dt = F s (1 - r) H N
!>
!> Funk has r = 1 above the size limit and r = 0 below it, and one s for each season. What is marked "not in Funk" is
!> tyee's addition. [time], [length] and [weight] are the model's own units.
module tyee_yields_equations
    use tyee_kinds, only: wp
    use tyee_yields_logistic, only: logistic
    implicit none
    private
    public :: linear_length, linear_age, bertalanffy_length, bertalanffy_age, bertalanffy_growth
    public :: weight_at_length, length_at_weight, natural_mortality, inverse_weight_hazard
    public :: gear_selectivity, length_at_limit, limit_at_length, is_legal_size, kept_share
    public :: hooking_intercept, hooking_line, hooking_mortality, hooking_gradient, hooking_since_age_zero
    public :: induced_share, fishing_mortality, month_of_year, price_in_month, value_of_fish
    public :: maturity_ogive, fecundity
    public :: survival, mean_survival, baranov_catch, plus_group_numbers, spawners

    !> The age of what does not happen. Its negative is the age of what has always been so [time].
    real(wp), parameter, public :: never = huge(1.0_wp)
    !> exp(-hazard) is a normal number up to here. Beyond it processors are slow, and no fish are left.
    real(wp), parameter, public :: highest_hazard = 700.0_wp
    real(wp), parameter, public :: months_in_year = 12.0_wp

contains

    ! ---- Growth

    !> L = m t + L': Funk, "Growth", after O'Connor. Length is 0 where the line is negative.
    elemental real(wp) function linear_length(age, length0, rate) result(length)
        real(wp), intent(in) :: age      !! t [time]
        real(wp), intent(in) :: length0  !! L', the length at age 0 [length]
        real(wp), intent(in) :: rate     !! m [length/time]

        length = max(length0 + rate*age, 0.0_wp)
    end function linear_length

    !> Its inverse, t = t0 + L/m: the age from which fish are at least this long.
    elemental real(wp) function linear_age(length, t0, time_per_length) result(age)
        real(wp), intent(in) :: length           !! L [length]
        real(wp), intent(in) :: t0               !! Age at zero length, -L'/m [time]
        real(wp), intent(in) :: time_per_length  !! 1/m [time/length]

        age = min(t0 + length*time_per_length, never)
        age = merge(age, -never, length > 0.0_wp)
    end function linear_age

    !> Von Bertalanffy's L = Linf (1 - exp(-k (t - t0))), and 0 before t0. Funk, "Growth", gives its cube, for weight.
    elemental real(wp) function bertalanffy_length(age, linf, k, t0) result(length)
        real(wp), intent(in) :: age   !! t [time]
        real(wp), intent(in) :: linf  !! Asymptotic length [length]
        real(wp), intent(in) :: k     !! Growth coefficient [1/time]
        real(wp), intent(in) :: t0    !! Age at zero length [time]
        real(wp) :: y

        ! With y = tanh(x/2), 1 - exp(-x) = 2 y/(1 + y), which loses no digits near x = 0.
        y = tanh(0.5_wp*k*max(age - t0, 0.0_wp))
        length = linf*2.0_wp*y/(1.0_wp + y)
    end function bertalanffy_length

    !> Its inverse, t = t0 - log(1 - L/Linf)/k: the age from which fish are at least this long.
    elemental real(wp) function bertalanffy_age(length, linf, k, t0) result(age)
        real(wp), intent(in) :: length  !! L [length]
        real(wp), intent(in) :: linf    !! Asymptotic length [length]
        real(wp), intent(in) :: k       !! Growth coefficient [1/time]
        real(wp), intent(in) :: t0      !! Age at zero length [time]

        if (length <= 0.0_wp) then
            age = -never
        else if (length < linf) then
            age = t0 + 2.0_wp*atanh(length/(2.0_wp*linf - length))/k
        else
            age = never
        end if
    end function bertalanffy_age

    !> Its slope, dL/dt = k (Linf - L).
    elemental real(wp) function bertalanffy_growth(length, linf, k) result(growth)
        real(wp), intent(in) :: length  !! L [length]
        real(wp), intent(in) :: linf    !! Asymptotic length [length]
        real(wp), intent(in) :: k       !! Growth coefficient [1/time]

        growth = k*(linf - length)
    end function bertalanffy_growth

    !> W = a L**b: Funk, "Growth".
    elemental real(wp) function weight_at_length(length, a, b) result(weight)
        real(wp), intent(in) :: length  !! L [length]
        real(wp), intent(in) :: a, b    !! Factor [weight/length**b] and exponent

        weight = a*length**b
    end function weight_at_length

    !> Its inverse, L = (W/a)**(1/b).
    elemental real(wp) function length_at_weight(weight, a, b) result(length)
        real(wp), intent(in) :: weight  !! W [weight]
        real(wp), intent(in) :: a, b    !! Factor [weight/length**b] and exponent

        length = (weight/a)**(1.0_wp/b)
    end function length_at_weight

    ! ---- Natural mortality

    !> M = M0 + K/W. Funk, "Natural Mortality", has either term alone: a constant, or O'Connor's inverse of weight.
    elemental real(wp) function natural_mortality(weight, constant, inverse_weight) result(m)
        real(wp), intent(in) :: weight          !! W [weight]
        real(wp), intent(in) :: constant        !! M0 [1/time]
        real(wp), intent(in) :: inverse_weight  !! K [weight/time]

        m = constant + inverse_weight/max(weight, tiny(1.0_wp))
    end function natural_mortality

    !> The integral of K/W while fish grow linearly from L1 to L2, K/(a m (1 - b)) (L2**(1 - b) - L1**(1 - b)):
    !> the exponent of O'Connor's survival model in Funk, "Natural Mortality".
    elemental real(wp) function inverse_weight_hazard(length1, length2, inverse_weight, rate, a, b) result(hazard)
        real(wp), intent(in) :: length1, length2  !! L1 and L2 [length]
        real(wp), intent(in) :: inverse_weight    !! K [weight/time]
        real(wp), intent(in) :: rate              !! m [length/time]
        real(wp), intent(in) :: a, b              !! Of W = a L**b; b is not near 1

        hazard = inverse_weight/(a*rate*(1.0_wp - b))*(length2**(1.0_wp - b) - length1**(1.0_wp - b))
    end function inverse_weight_hazard

    ! ---- Selectivity and the legal range

    !> s = (the season's selectivity) logistic(L). The first is Funk's gear selectivity coefficient, in "Fishing
    !> Mortality". The curve is not in Funk.
    elemental real(wp) function gear_selectivity(length, of_season, l50, l95) result(s)
        real(wp), intent(in) :: length     !! L [length]
        real(wp), intent(in) :: of_season  !! The season's share of F
        real(wp), intent(in) :: l50, l95   !! Where the curve is 50% and 95%; l50 = 0 for no curve [length]

        s = of_season
        if (l50 > 0.0_wp) s = s*logistic(length, l50, l95)
    end function gear_selectivity

    !> L = scale limit + offset, as from total length in inches to fork length in cm in Funk's Appendix II.
    !> A limit of 0 is no limit, and stays 0.
    elemental real(wp) function length_at_limit(limit, scale, offset) result(length)
        real(wp), intent(in) :: limit          !! As the regulation measures it [limit]
        real(wp), intent(in) :: scale, offset  !! [length/limit] and [length]

        length = scale*limit + offset
        length = merge(length, 0.0_wp, limit > 0.0_wp)
    end function length_at_limit

    !> Its inverse.
    elemental real(wp) function limit_at_length(length, scale, offset) result(limit)
        real(wp), intent(in) :: length         !! L [length]
        real(wp), intent(in) :: scale, offset  !! [length/limit] and [length]

        limit = (length - offset)/scale
    end function limit_at_length

    !> A fish is legal from the size limit up to the maximum size, except in the protected slot; Funk has the first
    !> alone. Fish never shrink, so the drivers pass the ages at which they reach these sizes.
    elemental logical function is_legal_size(x, size_limit, max_size, protected_min, protected_max) result(legal)
        real(wp), value :: x                             !! The fish's length or age
        real(wp), value :: size_limit, max_size          !! In the unit of x
        real(wp), value :: protected_min, protected_max  !! In the unit of x

        legal = x >= size_limit .and. x < max_size .and. (x < protected_min .or. x >= protected_max)
    end function is_legal_size

    !> r = (the share of hooked fish that are legal) retention. Retention below 1 is not in Funk.
    elemental real(wp) function kept_share(legal_share, retention) result(r)
        real(wp), intent(in) :: legal_share  !! With growth curves 0 or 1, since all fish of an age are alike
        real(wp), intent(in) :: retention    !! Share of legal fish that are kept

        r = legal_share*retention
    end function kept_share

    ! ---- Hooking and fishing mortality

    !> The line h L + C: Funk, "Hooking Mortality".
    elemental real(wp) function hooking_line(length, intercept, slope) result(line)
        real(wp), intent(in) :: length     !! L [length]
        real(wp), intent(in) :: intercept  !! C
        real(wp), intent(in) :: slope      !! h [1/length]

        line = intercept + slope*length
    end function hooking_line

    !> C = H1 - h L1, for the line through a given point.
    elemental real(wp) function hooking_intercept(hooking, length, slope) result(intercept)
        real(wp), intent(in) :: hooking  !! H1
        real(wp), intent(in) :: length   !! L1 [length]
        real(wp), intent(in) :: slope    !! h [1/length]

        intercept = hooking - slope*length
    end function hooking_intercept

    !> H = h L + C, held within 0 and 1: the share of released fish that die. Funk, "Hooking Mortality".
    elemental real(wp) function hooking_mortality(length, intercept, slope) result(h)
        real(wp), intent(in) :: length     !! L [length]
        real(wp), intent(in) :: intercept  !! C
        real(wp), intent(in) :: slope      !! h [1/length]

        h = min(max(hooking_line(length, intercept, slope), 0.0_wp), 1.0_wp)
    end function hooking_mortality

    !> dH/dL: h, or 0 where H is held.
    elemental real(wp) function hooking_gradient(length, intercept, slope) result(gradient)
        real(wp), intent(in) :: length     !! L [length]
        real(wp), intent(in) :: intercept  !! C
        real(wp), value :: slope           !! h [1/length]

        gradient = merge(slope, 0.0_wp, abs(hooking_line(length, intercept, slope) - 0.5_wp) < 0.5_wp)
    end function hooking_gradient

    !> The integral of H from age 0, C t + h (the integral of L), which under linear growth is Funk's
    !> t (h m t/2 + h L' + C) of Appendix I. His program (Appendix II) holds within 0 and 1 not H, but its mean since
    !> age 0. Only the method yields1983 follows it in that.
    elemental real(wp) function hooking_since_age_zero(age, length_integral, intercept, slope) result(integral)
        real(wp), intent(in) :: age              !! t [time]
        real(wp), intent(in) :: length_integral  !! Of L from age 0 to t [length time]
        real(wp), intent(in) :: intercept        !! C
        real(wp), intent(in) :: slope            !! h [1/length]

        integral = intercept*age
        if (abs(slope) > 0.0_wp) integral = integral + slope*length_integral
        integral = min(max(integral, min(age, 0.0_wp)), max(age, 0.0_wp))
    end function hooking_since_age_zero

    !> (1 - r) H: the share of hooked fish that die after release. Given dH/dL, it gives that share's own slope.
    elemental real(wp) function induced_share(kept, hooking) result(induced)
        real(wp), intent(in) :: kept     !! r
        real(wp), intent(in) :: hooking  !! H

        induced = (1.0_wp - kept)*hooking
    end function induced_share

    !> F s (r + (1 - r) H), the rate of death from fishing. It is Funk's F above the size limit and F H(L) below it, in
    !> "Hooking Mortality". Given the integral of F s over a time in which the shares hold, it gives the hazard.
    elemental real(wp) function fishing_mortality(encounters, kept, induced) result(rate)
        real(wp), intent(in) :: encounters  !! F s [1/time]
        real(wp), intent(in) :: kept        !! r
        real(wp), intent(in) :: induced     !! (1 - r) H

        rate = encounters*(kept + induced)
    end function fishing_mortality

    ! ---- Price

    !> Months since 1 January, as a real number.
    elemental real(wp) function month_of_year(age, new_year_age, year) result(month)
        real(wp), intent(in) :: age           !! t [time]
        real(wp), intent(in) :: new_year_age  !! An age that falls on 1 January [time]
        real(wp), intent(in) :: year          !! Length of a year [time]

        month = modulo(age - new_year_age, year)*(months_in_year/year)
    end function month_of_year

    !> P = base + slope month, with a line for each grade of weight: Funk, "Ex-vessel Price" and Appendix II.
    elemental real(wp) function price_in_month(month, base, slope) result(price)
        real(wp), intent(in) :: month  !! Since 1 January [month]
        real(wp), intent(in) :: base   !! [money/priced unit]
        real(wp), intent(in) :: slope  !! [money/priced unit/month]

        price = base + slope*month
    end function price_in_month

    !> W P, as in Funk's integral of value, with W in the unit that is priced. A price for each fish is not in Funk.
    elemental real(wp) function value_of_fish(weight, price, priced_weight, priced_fish) result(money)
        real(wp), intent(in) :: weight         !! W [weight]
        real(wp), intent(in) :: price          !! P [money/priced unit]
        real(wp), intent(in) :: priced_weight  !! 0 if fish are sold by number [priced unit/weight]
        real(wp), intent(in) :: priced_fish    !! 0 if they are sold by weight [priced unit/fish]

        money = (priced_weight*weight + priced_fish)*price
    end function value_of_fish

    ! ---- Maturity and fecundity

    !> The share mature, logistic in length or in age. Not in Funk, whose groups each mature at one age ("Maturity").
    elemental real(wp) function maturity_ogive(x, x50, x95) result(mature)
        real(wp), intent(in) :: x         !! [length] or [time]
        real(wp), intent(in) :: x50, x95  !! Where 50% and 95% are mature, in the unit of x

        mature = logistic(x, x50, x95)
    end function maturity_ogive

    !> Eggs of a mature fish, a L**b. Not in Funk.
    elemental real(wp) function fecundity(length, a, b) result(eggs)
        real(wp), intent(in) :: length  !! L [length]
        real(wp), intent(in) :: a, b    !! Factor [eggs/length**b] and exponent

        eggs = a*length**b
    end function fecundity

    ! ---- Survival and catch

    !> N(t)/N0 = exp(-hazard): the solution of dN/dt = -Z N, as in Funk, "Natural Mortality". For a whole array of
    !> hazards the exact method calls `decay` (fortran/numerics), which is the same function in less time.
    elemental real(wp) function survival(hazard)
        real(wp), intent(in) :: hazard  !! The integral of the rate of death Z

        survival = exp(-hazard)
    end function survival

    !> (1 - exp(-Z))/Z: the mean share alive during one unit of time.
    elemental real(wp) function mean_survival(z, surviving) result(share)
        real(wp), intent(in) :: z          !! Total mortality Z, positive [1/time]
        real(wp), intent(in) :: surviving  !! exp(-Z)
        real(wp) :: series

        share = (1.0_wp - surviving)/z
        series = 1.0_wp - z*(0.5_wp - z*(1.0_wp/6.0_wp - z*(1.0_wp/24.0_wp)))
        share = merge(share, series, z > 1.0e-3_wp)  ! Taylor's series keeps the digits that a small Z loses
    end function mean_survival

    !> Baranov's catch equation, C = F/Z (1 - exp(-Z)) N, for any one cause of death in one unit of time. Funk,
    !> "Fishing Mortality", writes it for the numbers at the end, N exp(-Z).
    elemental real(wp) function baranov_catch(rate, numbers, mean_share) result(deaths)
        real(wp), intent(in) :: rate        !! F, or the rate of another cause [1/time]
        real(wp), intent(in) :: numbers     !! N, at the start [fish]
        real(wp), intent(in) :: mean_share  !! (1 - exp(-Z))/Z, from mean_survival

        deaths = rate*(numbers*mean_share)
    end function baranov_catch

    !> N (1 + S + S**2 + ...) = N/(1 - S): the fish that start each repeat of a plus group, summed. Not in Funk.
    elemental real(wp) function plus_group_numbers(numbers, dying) result(summed)
        real(wp), intent(in) :: numbers  !! N, that reach the plus group [fish]
        real(wp), intent(in) :: dying    !! 1 - S, the share that dies in a unit of time

        summed = numbers/dying
    end function plus_group_numbers

    !> N maturity exp(-(pM M + pF F)): the mature fish of an age class that live to spawn. Not in Funk.
    elemental real(wp) function spawners(numbers, mature, m, m_before, f, f_before)
        real(wp), intent(in) :: numbers             !! N, at the start [fish]
        real(wp), intent(in) :: mature              !! Share mature
        real(wp), intent(in) :: m, f                !! Rates of natural death and of death from fishing [1/time]
        real(wp), intent(in) :: m_before, f_before  !! pM and pF, the shares of each that come before spawning

        spawners = numbers*mature*survival(min(m_before*m + f_before*f, highest_hazard))
    end function spawners

end module tyee_yields_equations
