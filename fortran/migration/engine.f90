!> The state-space engine: n(t) = M(t) S(t) n(t-1) and c(t) = H(t) n(t-1), Norris (1997), "State Space Model".
!>
!> The matrices are sparse, and their elements are called flows. A deterministic run has them by row: it adds up what
!> flows into each place. A stochastic run has them by column: it splits the fish of each place by one multinomial
!> draw, which is the same in distribution as binomial deaths followed by multinomial dispersal.
module tyee_migration_engine
    use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
    use, intrinsic :: iso_fortran_env, only: int64
    use tyee_binomial, only: draw_binomial, most_trials
    use tyee_kinds, only: wp
    use tyee_migration_layout, only: lanes, shares_per_rule, flow_place, flow_share, &
                                     flow_slot, flow_fate, flow_size, fate_again, fate_rest
    use tyee_migration_shares, only: fill_shares
    use tyee_philox, only: uniform_pairs
    use tyee_codes, only: status_ok, status_bad_input, status_no_memory
    implicit none
    private
    public :: follow_cohorts

    integer, parameter :: line = 8  !! Reals in a cache line

contains

    !> Run a batch of evaluations through every step.
    !>
    !> Places hold fish: the first ones are the outputs, and the rest are cells of this step and the next.
    !> A cell's tag is its identity in a stochastic run; otherwise it is 1 for an output and 0 for the rest.
    !> Share 0 is the whole of a cell; the shares of a step's rules follow it in order.
    pure subroutine follow_cohorts(law, n_places, n_shares, step_start, entry, entry_value, term_start, rule_slot, &
                                   rule_value, term_slot, term_value, cell, flow, flow_value, slot_values, seeds, &
                                   outputs, trace, capped, status)
        integer, intent(in) :: law                              !! One of law_*
        integer, intent(in) :: n_places                         !! Number of places
        integer, intent(in) :: n_shares                         !! Most shares in one step
        integer, intent(in), contiguous :: step_start(:, 0:)    !! First entry, rule and cell of each step, and the end
        integer, intent(in), contiguous :: entry(:, 0:)         !! Fish that join: their place, slot and identity
        real(wp), intent(in), contiguous :: entry_value(0:)     !! Their number
        integer, intent(in), contiguous :: term_start(0:)       !! First term of each rule, and the end
        integer, intent(in), contiguous :: rule_slot(:, 0:)     !! (rule_size + 1, rules)
        real(wp), intent(in), contiguous :: rule_value(:, 0:)   !! (rule_size, rules)
        integer, intent(in), contiguous :: term_slot(:, 0:)     !! (term_size, terms)
        real(wp), intent(in), contiguous :: term_value(:, 0:)   !! (term_size, terms)
        integer, intent(in), contiguous :: cell(:, 0:)          !! Place, tag and first flow of each, and the end
        integer, intent(in), contiguous :: flow(:, 0:)          !! (flow_size, flows)
        real(wp), intent(in), contiguous :: flow_value(:, 0:)   !! Factor on the share; what one fish adds to the place
        real(wp), intent(in), contiguous :: slot_values(:, 0:)  !! (evaluations, slots)
        real(wp), intent(in), contiguous :: seeds(:)            !! One per evaluation; none for a deterministic run
        real(wp), intent(out), contiguous :: outputs(:, 0:)     !! (evaluations, outputs)
        real(wp), intent(out), contiguous :: trace(0:)          !! Fish in each flow of one evaluation; or empty
        integer, intent(out) :: capped                          !! A rule whose deaths were scaled down, or -1
        integer, intent(out) :: status                          !! Bad input: too many fish for a stochastic run
        real(wp), allocatable, target :: work(:)
        real(wp) :: exposure(lanes), overdrawn(lanes)
        integer(int64) :: seed(lanes), fish, share, slots
        integer :: first, n, n_slots, t, i, from, to
        logical :: stochastic

        capped = -1
        n_slots = size(slot_values, 2)
        stochastic = size(seeds) > 0
        allocate (work(0:lanes*(int(n_places, int64) + n_shares + n_slots) + line), source=0.0_wp, stat=status)
        if (status /= 0) then
            status = status_no_memory
            return
        end if
        status = status_ok
        ! The three arrays of lanes start on a cache line: a vector that straddles two costs twice as much.
        fish = modulo(-transfer(c_loc(work), 0_c_intptr_t)/8, int(line, c_intptr_t))
        share = fish + lanes*int(n_places, int64)
        slots = share + lanes*int(n_shares, int64)
        work(share:share + lanes - 1) = 1.0_wp
        seed = 0
        exposure = 1.0_wp
        overdrawn = -1.0_wp
        do first = 1, size(slot_values, 1), lanes
            n = min(lanes, size(slot_values, 1) - first + 1)
            do i = 0, n_slots - 1
                work(at(slots, i):at(slots, i) + n - 1) = slot_values(first:first + n - 1, i)
                work(at(slots, i) + n:at(slots, i) + lanes - 1) = slot_values(first, i)
            end do
            if (stochastic) seed(:n) = int(seeds(first:first + n - 1), int64)
            do t = 0, size(step_start, 2) - 2
                do i = step_start(1, t), step_start(1, t + 1) - 1
                    call enter(stochastic, seed, [0, entry(3, i), t], entry_value(i), work(at(slots, entry(2, i))), &
                               work(at(fish, entry(1, i))))
                end do
                to = 1
                do i = step_start(2, t), step_start(2, t + 1) - 1
                    from = term_start(i)
                    call fill_shares(law, i, n_slots, work(slots), rule_slot(:, i), rule_value(:, i), &
                                     term_start(i + 1) - from, term_slot(:, from:), term_value(:, from:), &
                                     work(at(share, to)), exposure, overdrawn)
                    to = to + shares_per_rule + 2*(term_start(i + 1) - from)
                end do
                from = step_start(3, t)
                to = step_start(3, t + 1) - 1
                if (stochastic) then
                    call split_at_random(n, seed, t, from, to, cell, flow, flow_value, n_shares, work(share), &
                                         n_slots, work(slots), n_places, work(fish), size(trace), trace, status)
                    if (status /= status_ok) return
                else
                    call multiply(from, to, cell, flow, flow_value, n_shares, work(share), n_slots, work(slots), &
                                  n_places, work(fish), size(trace), trace)
                end if
            end do
            do i = 0, size(outputs, 2) - 1
                outputs(first:first + n - 1, i) = work(at(fish, i):at(fish, i) + n - 1)
            end do
            if (capped < 0) capped = int(maxval(overdrawn))
            work(fish:share - 1) = 0.0_wp
        end do
    end subroutine follow_cohorts

    !> Where a row of lanes starts in the work array.
    pure integer(int64) function at(start, row)
        integer(int64), intent(in) :: start  !! Of its array
        integer, intent(in) :: row           !! From 0

        at = start + lanes*int(row, int64)
    end function at

    !> Add fish to a cell. A stochastic run rounds them up or down at random, which keeps the mean.
    pure subroutine enter(stochastic, seed, name, number, slot, fish)
        logical, intent(in) :: stochastic          !! Whether fish are whole
        integer(int64), intent(in) :: seed(lanes)  !! Of each lane
        integer, intent(in) :: name(3)             !! Of the draw
        real(wp), intent(in) :: number             !! Fish that join
        real(wp), intent(in) :: slot(lanes)        !! Multiplier on them
        real(wp), intent(inout) :: fish(lanes)     !! In the cell
        real(wp), dimension(lanes) :: joining, u, unused

        joining = number*slot
        if (stochastic) then
            call uniform_pairs(lanes, seed, [name, 0], u, unused)
            joining = aint(joining) + merge(1.0_wp, 0.0_wp, u < joining - aint(joining))
        end if
        fish = fish + joining
    end subroutine enter

    !> Multiply the fish by the rows of one step's matrices. A place is set anew, or added to if it is an output.
    pure subroutine multiply(from, to, cell, flow, flow_value, n_shares, share, n_slots, slots, n_places, fish, &
                             n_traced, trace)
        integer, intent(in) :: from, to                                      !! First and last cell
        integer, intent(in) :: n_shares, n_slots, n_places, n_traced         !! Sizes
        integer, intent(in) :: cell(3, 0:to + 1)                             !! As in follow_cohorts
        integer, intent(in) :: flow(0:flow_size - 1, 0:cell(3, to + 1) - 1)  !! As in follow_cohorts
        real(wp), intent(in) :: flow_value(2, 0:cell(3, to + 1) - 1)         !! As in follow_cohorts
        real(wp), intent(in) :: share(lanes, 0:n_shares - 1)                 !! Of this step
        real(wp), intent(in) :: slots(lanes, 0:n_slots - 1)                  !! Their values
        real(wp), intent(inout) :: fish(lanes, 0:n_places - 1)               !! In each place
        real(wp), intent(inout) :: trace(0:n_traced - 1)                     !! As in follow_cohorts
        real(wp) :: total(lanes), factor, kept
        integer :: c, j, i, source, row, slot

        do j = cell(3, from), min(cell(3, to + 1), n_traced) - 1
            trace(j) = flow_value(1, j)*share(1, flow(flow_share, j))*slots(1, flow(flow_slot, j)) &
                       *fish(1, flow(flow_place, j))
        end do
        do c = from, to
            ! Loops with a little arithmetic keep the total in registers, where a plain copy would go through memory.
            kept = cell(2, c)
            do i = 1, lanes
                total(i) = kept*fish(i, cell(1, c))
            end do
            do j = cell(3, c), cell(3, c + 1) - 1
                source = flow(flow_place, j)
                row = flow(flow_share, j)
                slot = flow(flow_slot, j)
                factor = flow_value(1, j)*flow_value(2, j)
                if (slot == 0) then
                    total = total + factor*share(:, row)*fish(:, source)
                else
                    total = total + factor*share(:, row)*slots(:, slot)*fish(:, source)
                end if
            end do
            do i = 1, lanes
                fish(i, cell(1, c)) = total(i) + 0.0_wp
            end do
        end do
    end subroutine multiply

    !> Empty each cell of one step by a multinomial draw, made as a chain of binomial draws from the fish still left.
    pure subroutine split_at_random(n, seed, step, from, to, cell, flow, flow_value, n_shares, share, n_slots, slots, &
                                    n_places, fish, n_traced, trace, status)
        integer, intent(in) :: n                                             !! Lanes in use
        integer(int64), intent(in) :: seed(lanes)                            !! Of each lane
        integer, intent(in) :: step                                          !! From 0
        integer, intent(in) :: from, to, n_shares, n_slots, n_places, n_traced  !! These and the rest are as in multiply
        integer, intent(in) :: cell(3, 0:to + 1), flow(0:flow_size - 1, 0:cell(3, to + 1) - 1)
        real(wp), intent(in) :: flow_value(2, 0:cell(3, to + 1) - 1)
        real(wp), intent(in) :: share(lanes, 0:n_shares - 1), slots(lanes, 0:n_slots - 1)
        real(wp), intent(inout) :: fish(lanes, 0:n_places - 1), trace(0:n_traced - 1)
        integer, intent(out) :: status                                       !! Bad input: too many fish
        real(wp), dimension(lanes) :: left, chance_left, chance, drawn
        integer :: c, j, there

        status = status_bad_input
        do c = from, to
            left = fish(:, cell(1, c))
            if (count(left(:n) <= most_trials) < n) return
            fish(:, cell(1, c)) = 0.0_wp
            drawn = left
            chance_left = 1.0_wp
            do j = cell(3, c), cell(3, c + 1) - 1
                if (flow(flow_fate, j) == fate_rest) then
                    drawn = left
                else if (flow(flow_fate, j) /= fate_again) then
                    chance = flow_value(1, j)*share(:, flow(flow_share, j))*slots(:, flow(flow_slot, j))
                    call draw_binomial(n, seed, [flow(flow_fate, j), cell(2, c), step], left, &
                                       chance/max(chance_left, chance, tiny(1.0_wp)), drawn)
                    left = left - drawn
                    chance_left = chance_left - chance
                end if
                if (n_traced > 0) trace(j) = drawn(1)
                there = flow(flow_place, j)
                fish(:, there) = fish(:, there) + flow_value(2, j)*drawn
            end do
        end do
        status = status_ok
    end subroutine split_at_random

end module tyee_migration_engine
