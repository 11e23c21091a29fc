!> The `yields1983` method: the numbers that Funk's program YIELDS gave (Funk 1983, Appendices I and II).
!>
!> It differs from `exact` in its Romberg quadrature, and in holding within 0 and 1 not the hooking mortality H,
!> but the mean of H from age 0.
module tyee_yields_1983
    use tyee_kinds, only: wp
    use tyee_romberg, only: integrand, romberg, romberg_counts
    use tyee_yields_biology, only: age_at_weight, grade, grade_of, group, length_at, month_at, mortality_of, &
                                   natural_hazard, season, stock, weight_of
    use tyee_yields_codes, only: n_totals, total_escapement, total_escapement_weight, total_induced, total_landed, &
                                 total_value, total_value_calls, total_yield, total_yield_calls
    use tyee_yields_fishing, only: age_of_break, find_breaks, fishing_block, legal_from
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: fit_nodes, rules
    implicit none
    private
    public :: yields1983_block

    real(wp), parameter :: price_gap = 1.0e-4_wp  !! The integrals of value keep this far from a price break

    !> Numbers, weight or value, per legal fish alive at `from`.
    type, extends(integrand) :: legal_fish
        type(stock) :: s
        type(group) :: g
        real(wp) :: nodes(fit_nodes), weights(fit_nodes)
        real(wp) :: f, from
        integer :: total
    contains
        procedure :: at => legal_fish_at
    end type legal_fish

contains

    pure subroutine yields1983_block(s, r, needed, block, sums, failures)
        type(stock), intent(in) :: s
        type(rules), intent(in) :: r
        logical, intent(in) :: needed(n_totals)
        type(fishing_block), intent(inout) :: block
        real(wp), intent(inout) :: sums(block_size, n_totals)
        logical, intent(inout) :: failures  !! Set if any integral missed Romberg's tolerance
        type(season), allocatable :: seasons(:)
        type(legal_fish) :: fish
        type(romberg_counts) :: counts(total_value)
        real(wp) :: totals(n_totals)
        integer :: g, i, k

        fish%s = s
        fish%nodes = r%nodes
        fish%weights = r%weights
        sums(:block%n, :) = 0.0_wp
        do g = 1, size(s%groups)
            if (s%groups(g)%recruits <= 0.0_wp) cycle
            fish%g = s%groups(g)
            call find_breaks(fish%g, block)
            seasons = s%seasons
            if (size(seasons) == 0) then  ! YIELDS always has seasons, so a year at a time
                seasons = [(season(s%recruit_age + (k - 1)*s%year, s%recruit_age + k*s%year, 1.0_wp), &
                            k=1, ceiling((fish%g%last_age - s%recruit_age)/s%year))]
            end if
            do i = 1, block%n
                counts = romberg_counts()
                call follow_group(fish, seasons, block, i, needed, totals, counts)
                totals(total_yield_calls:total_yield_calls + 2) = as_reals(counts(total_yield))
                totals(total_value_calls:total_value_calls + 2) = as_reals(counts(total_value))
                sums(i, :) = sums(i, :) + totals
                failures = failures .or. any(counts%diverged + counts%unconverged > 0)
            end do
        end do
    end subroutine yields1983_block

    pure function as_reals(counts)
        type(romberg_counts), intent(in) :: counts
        real(wp) :: as_reals(3)

        as_reals = real([counts%calls, counts%diverged, counts%unconverged], wp)
    end function as_reals

    !> Take one group through its seasons under evaluation i.
    pure subroutine follow_group(fish, seasons, block, i, needed, totals, counts)
        type(legal_fish), intent(inout) :: fish
        type(season), intent(in) :: seasons(:)
        type(fishing_block), intent(in) :: block
        integer, intent(in) :: i
        logical, intent(in) :: needed(n_totals)
        real(wp), intent(out) :: totals(n_totals)
        type(romberg_counts), intent(inout) :: counts(total_value)
        real(wp) :: age, alive, opens, legal, closes, caught
        integer :: j, k

        totals = 0.0_wp
        age = fish%s%recruit_age
        alive = fish%g%recruits
        do k = 1, size(seasons)
            opens = max(seasons(k)%opens, age)
            closes = min(seasons(k)%closes, fish%g%last_age)
            if (opens >= closes) cycle
            legal = min(max(age_of_break(block, i, legal_from), opens), closes)
            fish%f = block%f(i)*seasons(k)%selectivity
            alive = alive*natural_survival(fish, age, opens)
            if (legal > opens) then
                if (needed(total_induced)) totals(total_induced) = totals(total_induced) + alive*induced(opens, legal)
                alive = alive*natural_survival(fish, opens, legal)*hooking_survival(opens, legal)
            end if
            do j = total_landed, total_value
                if (.not. needed(j) .or. legal >= closes) cycle
                fish%total = j
                call integrate_catch(fish, legal, closes, caught, counts(j))
                totals(j) = totals(j) + fish%f*alive*caught
            end do
            alive = alive*natural_survival(fish, legal, closes)*exp(-fish%f*(closes - legal))
            age = closes
        end do
        totals(total_escapement) = alive*natural_survival(fish, age, fish%g%last_age)
        totals(total_escapement_weight) = totals(total_escapement)*weight_of(fish%g, length_at(fish%g, fish%g%last_age))

    contains

        !> Age times the mean of H since age 0, with that mean held within 0 and 1 (Appendix I).
        elemental real(wp) function hooking_since_zero(t)
            real(wp), intent(in) :: t
            real(wp) :: length_integral

            associate (g => fish%g)
                length_integral = (g%length0 + 0.5_wp*g%growth*t)*t
                if (g%bertalanffy) then
                    length_integral = exp(-g%growth*(t - g%zero_age)) - exp(g%growth*g%zero_age)
                    length_integral = g%length0*(t + length_integral/g%growth)
                end if
            end associate
            hooking_since_zero = block%hooking0(i)*t
            if (abs(block%hooking_slope(i)) > 0.0_wp) then
                hooking_since_zero = hooking_since_zero + block%hooking_slope(i)*length_integral
            end if
            hooking_since_zero = min(max(hooking_since_zero, min(t, 0.0_wp)), max(t, 0.0_wp))
        end function hooking_since_zero

        elemental real(wp) function hooking_survival(from, until)
            real(wp), intent(in) :: from, until

            hooking_survival = exp(-fish%f*(hooking_since_zero(until) - hooking_since_zero(from)))
        end function hooking_survival

        !> Deaths on release per fish alive at `from`, which YIELDS does not print. With natural survival S and
        !> hooking survival E they are the integral of -S dE, taken by parts, since dE jumps where the mean is clipped.
        pure real(wp) function induced(from, until)
            real(wp), intent(in) :: from, until
            integer, parameter :: parts = 4
            real(wp) :: half, ages(fit_nodes), dying(fit_nodes)
            integer :: part

            induced = natural_survival(fish, from, until)*(1.0_wp - hooking_survival(from, until))
            half = 0.5_wp*(until - from)/parts
            do part = 1, parts
                ages = from + half*(fish%nodes + (2*part - 1))
                dying = mortality_of(fish%g, weight_of(fish%g, length_at(fish%g, ages))) &
                        *natural_survival(fish, from, ages)
                induced = induced + half*sum(fish%weights*dying*(1.0_wp - hooking_survival(from, ages)))
            end do
        end function induced

    end subroutine follow_group

    !> The integral over the legal part of a season, per fish alive at its start. Only value is split at price breaks.
    pure subroutine integrate_catch(fish, from, until, caught, counts)
        type(legal_fish), intent(inout) :: fish
        real(wp), intent(in) :: from, until
        real(wp), intent(out) :: caught
        type(romberg_counts), intent(inout) :: counts
        real(wp) :: alive, lower, break, piece
        integer :: k

        caught = 0.0_wp
        alive = 1.0_wp
        lower = from
        fish%from = from
        do k = 1, merge(size(fish%s%grades), 0, fish%total == total_value)
            break = age_at_weight(fish%g, fish%s%grades(k)%min_weight)
            if (break <= from .or. break > until) cycle
            call romberg(fish, lower, break - price_gap, piece, counts)
            caught = caught + alive*piece
            alive = alive*natural_survival(fish, fish%from, break)*exp(-fish%f*(break - fish%from))
            fish%from = break
            lower = break + price_gap
        end do
        call romberg(fish, lower, until, piece, counts)
        caught = caught + alive*piece
    end subroutine integrate_catch

    elemental real(wp) function natural_survival(fish, from, until)
        type(legal_fish), intent(in) :: fish
        real(wp), intent(in) :: from, until

        natural_survival = exp(-natural_hazard(fish%g, from, until, fish%nodes, fish%weights))
    end function natural_survival

    pure function legal_fish_at(self, x) result(y)
        class(legal_fish), intent(in) :: self
        real(wp), intent(in) :: x
        real(wp) :: y, weight
        type(grade) :: price

        y = natural_survival(self, self%from, x)*exp(-self%f*max(x - self%from, 0.0_wp))
        if (self%total == total_landed) return
        weight = weight_of(self%g, length_at(self%g, x))
        if (self%total == total_yield) then
            y = y*weight
        else
            price = grade_of(self%s, weight)
            y = y*(self%s%priced_weight*weight + self%s%priced_fish)*(price%base + price%slope*month_at(self%s, x))
        end if
    end function legal_fish_at

end module tyee_yields_1983
