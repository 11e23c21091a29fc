!> The diagonals of the survival and harvest matrices: what becomes of a fish in one region and step.
module tyee_migration_shares
    use tyee_kinds, only: wp
    use tyee_migration_codes, only: law_competing, law_saturating, rule_mortality, rule_emigration, n_rule_fields, &
                                    term_rate, term_induced, term_mark_selective, term_released, &
                                    term_release_mortality, term_drop_off, n_term_fields, share_natural, share_alive, &
                                    share_staying, share_moving, shares_per_rule, share_landed, share_induced, &
                                    shares_per_term
    use tyee_migration_layout, only: lanes => block_lanes
    implicit none
    private
    public :: fill_shares

    real(wp), parameter :: rounding = 1.0e-9_wp  !! Deaths this far above the fish present are not worth a warning

contains

    !> Work out the shares of one rule in every lane.
    !>
    !> Under law_competing, Z = M + F + sum(E), and a rate X takes X/Z (1 - exp(-Z)): Lassen (1980), "Theory".
    !> Otherwise natural death comes first, and fishing takes a share of those left: Norris (1997), "PSC Selective
    !> Fisheries Model". That share is the sum of the rates (law_linear) or 1 - exp(-sum) (law_saturating). If it
    !> would kill more fish than there are, every fishery's deaths are scaled down alike.
    pure subroutine fill_shares(law, rule, repeats, n_slots, slots, rule_slot, rule_value, n_terms, term_slot, &
                                term_value, share, exposure, overdrawn)
        integer, intent(in) :: law                                    !! One of law_*
        integer, intent(in) :: rule                                   !! Its number
        logical, intent(in) :: repeats                                !! It has the fishing rates of the rule before
        integer, intent(in) :: n_slots                                !! Number of slots
        real(wp), intent(in) :: slots(lanes, 0:n_slots - 1)           !! Their values
        integer, intent(in) :: rule_slot(n_rule_fields)               !! Slots of its coefficients
        real(wp), intent(in) :: rule_value(n_rule_fields)             !! Their constants
        integer, intent(in) :: n_terms                                !! Number of fisheries
        integer, intent(in) :: term_slot(n_term_fields, n_terms)    !! Slots of their coefficients
        real(wp), intent(in) :: term_value(n_term_fields, n_terms)  !! Their constants
        real(wp), intent(out) :: share(lanes, 0:shares_per_rule + shares_per_term*n_terms - 1)  !! share_*
        real(wp), intent(inout) :: exposure(lanes)                    !! (1 - exp(-sum))/sum; kept for the next rule
        real(wp), intent(inout) :: overdrawn(lanes)                   !! Set to `rule` where deaths are scaled down
        real(wp), dimension(lanes) :: met, killed, untouched, mortality, emigration, scale
        real(wp) :: dead, number
        integer :: i, j, landed

        mortality = rule_value(rule_mortality)*slots(:, rule_slot(rule_mortality))
        met = 0.0_wp
        killed = 0.0_wp
        do j = 1, n_terms
            landed = shares_per_rule + shares_per_term*(j - 1)
            call add_fishery(n_slots, slots, term_slot(:, j), term_value(:, j), share(:, landed + share_landed), &
                             share(:, landed + share_induced), met, killed)
        end do
        if (law == law_competing) then
            emigration = rule_value(rule_emigration)*slots(:, rule_slot(rule_emigration))
            call decay(mortality + killed + emigration, untouched, scale)
            share(:, share_natural) = mortality*scale
            share(:, share_alive) = untouched + emigration*scale
            share(:, share_staying) = untouched
            share(:, share_moving) = scale
        else
            if (law == law_saturating .and. n_terms > 0 .and. .not. repeats) then
                call decay(met, untouched, exposure)
            end if
            number = rule
            !$omp simd private(dead)
            do i = 1, lanes
                dead = killed(i)*exposure(i)
                overdrawn(i) = max(overdrawn(i), merge(number, -1.0_wp, dead > 1.0_wp + rounding))
                scale(i) = exposure(i)*(1.0_wp - mortality(i))/max(dead, 1.0_wp)
                share(i, share_natural) = mortality(i)
                share(i, share_alive) = (1.0_wp - mortality(i))*max(1.0_wp - dead, 0.0_wp)
            end do
        end if
        do j = shares_per_rule, shares_per_rule + shares_per_term*n_terms - 1
            share(:, j) = share(:, j)*scale
        end do
    end subroutine fill_shares

    !> Split one fishery's rate into landed fish, k, and induced deaths, delta (1 - k) + j, as FRAM does.
    pure subroutine add_fishery(n_slots, slots, slot, constant, landed, induced, met, killed)
        integer, intent(in) :: n_slots                       !! Number of slots
        real(wp), intent(in) :: slots(lanes, 0:n_slots - 1)  !! Their values
        integer, intent(in) :: slot(n_term_fields)         !! Slots of the fishery's coefficients
        real(wp), intent(in) :: constant(n_term_fields)    !! Their constants
        real(wp), intent(out) :: landed(lanes)               !! Rate of landing
        real(wp), intent(out) :: induced(lanes)              !! Rate of other deaths by fishing
        real(wp), intent(inout) :: met(lanes)                !! Sum of the rates at which fish meet the gear
        real(wp), intent(inout) :: killed(lanes)             !! Sum of the rates of death by fishing
        real(wp) :: rate, other, released, lost
        integer :: i

        if (all(slot(term_mark_selective:) == 0)) then  ! The usual case: only effort differs between lanes.
            released = constant(term_mark_selective)*constant(term_released)
            lost = constant(term_drop_off) + released*constant(term_release_mortality)
            !$omp simd private(rate, other)
            do i = 1, lanes
                rate = constant(term_rate)*slots(i, slot(term_rate))
                other = constant(term_induced)*slots(i, slot(term_induced))
                landed(i) = rate*(1.0_wp - released)
                induced(i) = other + rate*lost
                met(i) = met(i) + rate + other
                killed(i) = killed(i) + landed(i) + induced(i)
            end do
            return
        end if
        !$omp simd private(rate, other, released)
        do i = 1, lanes
            rate = constant(term_rate)*slots(i, slot(term_rate))
            other = constant(term_induced)*slots(i, slot(term_induced))
            released = constant(term_mark_selective)*constant(term_released) &
                       *slots(i, slot(term_mark_selective))*slots(i, slot(term_released))
            landed(i) = rate*(1.0_wp - released)
            induced(i) = other + rate*(constant(term_drop_off)*slots(i, slot(term_drop_off)) &
                                       + released*constant(term_release_mortality) &
                                       *slots(i, slot(term_release_mortality)))
            met(i) = met(i) + rate + other
            killed(i) = killed(i) + landed(i) + induced(i)
        end do
    end subroutine add_fishery

    !> exp(-z), and its mean over the step, (1 - exp(-z))/z. Near 0 a series keeps the digits that 1 - exp loses.
    pure subroutine decay(z, left, mean)
        real(wp), intent(in) :: z(lanes)      !! Total rate over the step
        real(wp), intent(out) :: left(lanes)  !! Share left at its end
        real(wp), intent(out) :: mean(lanes)  !! Mean share present
        real(wp), parameter :: small = 0.02_wp
        real(wp) :: x, series, direct, near
        integer :: i

        !$omp simd private(x, series, direct, near)
        do i = 1, lanes
            left(i) = exp(-min(z(i), 700.0_wp))
            x = min(z(i), small)
            series = 1.0_wp - x*(1.0_wp/2 - x*(1.0_wp/6 - x*(1.0_wp/24 - x*(1.0_wp/120 &
                                                                            - x*(1.0_wp/720 - x*(1.0_wp/5040))))))
            direct = (1.0_wp - left(i))/max(z(i), small)
            near = merge(1.0_wp, 0.0_wp, z(i) < small)
            mean(i) = near*series + (1.0_wp - near)*direct
        end do
    end subroutine decay

end module tyee_migration_shares
