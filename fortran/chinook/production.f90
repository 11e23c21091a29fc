!> Age-1 fish from spawners: Ricker, truncated Ricker and hatchery production, through adult equivalents.
!> From the CRiSP Harvest manual (University of Washington 1997); docs/chinook.md has the equations.
module tyee_chinook_production
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: inputs, lanes, stock_settings, s_mortality, s_smolts, s_maturation, &
        s_smolt_survival, s_enhancement_alpha, s_brood_share, s_density_dependent, l_curve, l_alpha, l_goal, &
        l_strays, l_host
    implicit none
    private
    public :: adult_equivalents, production

    integer, parameter :: plain = 0, at_peak = 1, at_goal = 2, hatchery = 3

contains

    !> The chance of maturing, without fishing, for a fish of age 2 to 5 (1 to 4) that has survived the winter.
    !> Index 0 holds r, the adults per age-1 fish.
    pure subroutine adult_equivalents(model, year, s, rules, aeq)
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, s
        real(wp), intent(in) :: rules(lanes, stock_settings)
        real(wp), intent(out) :: aeq(lanes, 0:4)
        real(wp) :: m(4)
        integer :: i

        m = model%stock(s_maturation:s_maturation + 3, s, year)
        !$omp simd
        do i = 1, lanes
            aeq(i, 4) = m(4)
            aeq(i, 3) = m(3) + (1.0_wp - m(3))*(1.0_wp - rules(i, s_mortality + 4))*aeq(i, 4)
            aeq(i, 2) = m(2) + (1.0_wp - m(2))*(1.0_wp - rules(i, s_mortality + 3))*aeq(i, 3)
            aeq(i, 1) = m(1) + (1.0_wp - m(1))*(1.0_wp - rules(i, s_mortality + 2))*aeq(i, 2)
            aeq(i, 0) = (1.0_wp - rules(i, s_mortality))*(1.0_wp - rules(i, s_mortality + 1))*aeq(i, 1)
        end do
    end subroutine adult_equivalents

    !> Age-1 fish of stock s, before its EV scalar.
    pure subroutine production(model, year, s, rules, spawners, young)
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, s
        real(wp), intent(in) :: rules(lanes, stock_settings, model%stocks), spawners(lanes)
        real(wp), intent(out) :: young(lanes)
        real(wp) :: aeq(lanes, 0:4), brood(lanes), usual(lanes), enhanced
        integer :: host

        enhanced = 1.0_wp
        brood = 0.0_wp
        if (model%stock(s_smolt_survival, s, year) > 0.0_wp) then
            enhanced = exp(model%stock(s_enhancement_alpha, s, year))
            brood = rules(:, s_smolts, s)*(model%stock(s_smolt_survival, s, year)/enhanced)
        end if
        associate (alpha => model%life(l_alpha, s), goal => model%life(l_goal, s))
            if (int(model%life(l_curve, s)) == hatchery) then
                usual = min(spawners, max(goal + min(brood, 0.0_wp), 0.0_wp))
                brood = min(max(spawners - goal, 0.0_wp), max(brood, 0.0_wp))
                young = exp(alpha)*usual + enhanced*brood
                host = int(model%life(l_host, s))
                if (host == 0) return
                usual = min(max(spawners - usual - brood, 0.0_wp), model%life(l_strays, s), truncation(model, host))
                call adult_equivalents(model, year, host, rules(:, :, host), aeq)
                young = young + ricker(model, host, usual, aeq(:, 0))
                return
            end if
            call adult_equivalents(model, year, s, rules(:, :, s), aeq)
            brood = min(max(brood, 0.0_wp), model%stock(s_brood_share, s, year)*spawners)
            usual = min(spawners - brood, truncation(model, s))
            if (model%stock(s_density_dependent, s, year) > 0.5_wp) then
                usual = usual + brood*aeq(:, 0)*(enhanced/exp(alpha))
                if (int(model%life(l_curve, s)) /= plain) usual = min(usual, capacity(model, s)/alpha)
                brood = 0.0_wp
            end if
            young = ricker(model, s, usual, aeq(:, 0)) + enhanced*brood
        end associate
    end subroutine production

    pure function ricker(model, s, spawners, r) result(young)
        type(inputs), intent(in) :: model
        integer, intent(in) :: s
        real(wp), intent(in) :: spawners(lanes), r(lanes)
        real(wp) :: young(lanes)
        real(wp) :: alpha, slope
        integer :: i

        alpha = model%life(l_alpha, s)
        slope = alpha/capacity(model, s)
        !$omp simd
        do i = 1, lanes
            young(i) = spawners(i)*exp(alpha - slope*spawners(i))/r(i)
        end do
    end function ricker

    !> The spawners beta that just replace themselves, from the optimum escapement: Hilborn (1985).
    pure real(wp) function capacity(model, s)
        type(inputs), intent(in) :: model
        integer, intent(in) :: s

        capacity = model%life(l_goal, s)/(0.5_wp - 0.07_wp*model%life(l_alpha, s))
    end function capacity

    !> The most spawners that count on a natural stock's curve.
    pure real(wp) function truncation(model, s)
        type(inputs), intent(in) :: model
        integer, intent(in) :: s

        select case (int(model%life(l_curve, s)))
        case (at_peak)
            truncation = capacity(model, s)/model%life(l_alpha, s)
        case (at_goal)
            truncation = model%life(l_goal, s)
        case default
            truncation = huge(truncation)
        end select
    end function truncation

end module tyee_chinook_production
