!> The state-space engine: n(t) = M(t) S(t) n(t-1) and c(t) = H(t) n(t-1), Norris (1997), "State Space Model".
!>
!> The matrices are sparse. A cell is a cohort in one region and step, and its flows are its column of M S and of H.
!> A stochastic run splits the cell's fish among the same flows by one multinomial draw, which is the same in
!> distribution as binomial deaths followed by multinomial dispersal.
module tyee_migration_engine
    use, intrinsic :: iso_fortran_env, only: int64
    use tyee_binomial, only: draw_binomial, most_trials
    use tyee_kinds, only: wp
    use tyee_migration_layout, only: lanes, shares_per_rule, flow_place, flow_share, &
                                     flow_slot, flow_fate, flow_size, fate_again, fate_rest
    use tyee_migration_shares, only: fill_shares
    use tyee_philox, only: uniform_pairs
    use tyee_status, only: status_ok, status_bad_input, status_no_memory
    implicit none
    private
    public :: follow_cohorts

contains

    !> Run a batch of evaluations through every step.
    !>
    !> Places hold fish: the first ones are the outputs, and the rest are cells of this step and the next.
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
        integer, intent(in), contiguous :: rule_slot(:, 0:)     !! (rule_size, rules)
        real(wp), intent(in), contiguous :: rule_value(:, 0:)   !! (rule_size, rules)
        integer, intent(in), contiguous :: term_slot(:, 0:)     !! (term_size, terms)
        real(wp), intent(in), contiguous :: term_value(:, 0:)   !! (term_size, terms)
        integer, intent(in), contiguous :: cell(:, 0:)          !! Place, identity and first flow of each, and the end
        integer, intent(in), contiguous :: flow(:, 0:)          !! (flow_size, flows)
        real(wp), intent(in), contiguous :: flow_value(:, 0:)   !! Factor on the share; what one fish adds to the place
        real(wp), intent(in), contiguous :: slot_values(:, 0:)  !! (evaluations, slots)
        real(wp), intent(in), contiguous :: seeds(:)            !! One per evaluation; none for a deterministic run
        real(wp), intent(out), contiguous :: outputs(:, 0:)     !! (evaluations, outputs)
        real(wp), intent(out), contiguous :: trace(0:)          !! Fish in each flow of one evaluation; or empty
        integer, intent(out) :: capped                          !! A rule whose deaths were scaled down, or -1
        integer, intent(out) :: status                          !! Bad input: too many fish for a stochastic run
        real(wp), allocatable :: fish(:, :), share(:, :), slots(:, :)
        integer(int64) :: seed(lanes)
        integer :: first, n, n_slots, t, i, row, from, to
        logical :: stochastic, scaled

        capped = -1
        n_slots = size(slot_values, 2)
        stochastic = size(seeds) > 0
        allocate (fish(lanes, 0:n_places - 1), stat=status)
        if (status == 0) allocate (share(lanes, 0:n_shares - 1), stat=status)
        if (status == 0) allocate (slots(lanes, 0:n_slots - 1), stat=status)
        if (status /= 0) then
            status = status_no_memory
            return
        end if
        status = status_ok
        fish = 0.0_wp
        share = 1.0_wp
        seed = 0
        do first = 1, size(slot_values, 1), lanes
            n = min(lanes, size(slot_values, 1) - first + 1)
            do i = 0, n_slots - 1
                slots(:n, i) = slot_values(first:first + n - 1, i)
                slots(n + 1:, i) = slot_values(first, i)
            end do
            if (stochastic) seed(:n) = int(seeds(first:first + n - 1), int64)
            do t = 0, size(step_start, 2) - 2
                do i = step_start(1, t), step_start(1, t + 1) - 1
                    call enter(stochastic, seed, [0, entry(3, i), t], entry_value(i), slots(:, entry(2, i)), &
                               fish(:, entry(1, i)))
                end do
                row = 1
                do i = step_start(2, t), step_start(2, t + 1) - 1
                    from = term_start(i)
                    to = term_start(i + 1) - 1
                    call fill_shares(law, n_slots, slots, rule_slot(:, i), rule_value(:, i), to - from + 1, &
                                     term_slot(:, from:to), term_value(:, from:to), share(:, row:), scaled)
                    if (scaled .and. capped < 0) capped = i
                    row = row + shares_per_rule + 2*(to - from + 1)
                end do
                do i = step_start(3, t), step_start(3, t + 1) - 1
                    from = cell(3, i)
                    to = cell(3, i + 1) - 1
                    if (stochastic) then
                        if (.not. all(fish(:n, cell(1, i)) <= most_trials)) status = status_bad_input
                        if (status /= status_ok) return
                        call split_at_random(n, seed, [cell(2, i), t], cell(1, i), from, to, flow, flow_value, &
                                             share, slots, fish, trace)
                    else
                        call split(cell(1, i), from, to, flow, flow_value, share, slots, fish, size(trace), trace)
                    end if
                end do
            end do
            outputs(first:first + n - 1, :) = fish(:n, :size(outputs, 2) - 1)
            fish(:, :size(outputs, 2) - 1) = 0.0_wp
        end do
    end subroutine follow_cohorts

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

    !> Empty a cell along its flows.
    pure subroutine split(place, from, to, flow, flow_value, share, slots, fish, n_traced, trace)
        integer, intent(in) :: place                       !! Of the cell
        integer, intent(in) :: from                        !! Its first flow
        integer, intent(in) :: to                          !! Its last flow
        integer, intent(in) :: flow(0:flow_size - 1, 0:to) !! As in follow_cohorts
        real(wp), intent(in) :: flow_value(2, 0:to)        !! As in follow_cohorts
        real(wp), intent(in), contiguous :: share(:, 0:)   !! Of this step
        real(wp), intent(in), contiguous :: slots(:, 0:)   !! Their values
        real(wp), intent(inout), contiguous :: fish(:, 0:) !! In each place
        integer, intent(in) :: n_traced                    !! Size of trace
        real(wp), intent(inout) :: trace(0:n_traced - 1)   !! As in follow_cohorts
        real(wp) :: here(lanes), factor
        integer :: j, i, there, row, slot

        here = fish(:lanes, place)
        fish(:lanes, place) = 0.0_wp
        do j = from, to
            there = flow(flow_place, j)
            row = flow(flow_share, j)
            slot = flow(flow_slot, j)
            factor = flow_value(1, j)*flow_value(2, j)
            if (n_traced > 0) trace(j) = here(1)*share(1, row)*slots(1, slot)*flow_value(1, j)
            if (there < 0) cycle
            if (slot == 0) then
                do i = 1, lanes
                    fish(i, there) = fish(i, there) + factor*share(i, row)*here(i)
                end do
            else
                do i = 1, lanes
                    fish(i, there) = fish(i, there) + factor*share(i, row)*slots(i, slot)*here(i)
                end do
            end if
        end do
    end subroutine split

    !> Empty a cell by a multinomial draw, made as a chain of binomial draws from the fish still left.
    pure subroutine split_at_random(n, seed, name, place, from, to, flow, flow_value, share, slots, fish, trace)
        integer, intent(in) :: n                           !! Lanes in use
        integer(int64), intent(in) :: seed(lanes)          !! Of each lane
        integer, intent(in) :: name(2)                     !! Identity of the cell, and the step
        integer, intent(in) :: place                       !! Of the cell
        integer, intent(in) :: from                        !! Its first flow
        integer, intent(in) :: to                          !! Its last flow
        integer, intent(in) :: flow(0:flow_size - 1, 0:to) !! As in follow_cohorts
        real(wp), intent(in) :: flow_value(2, 0:to)        !! As in follow_cohorts
        real(wp), intent(in), contiguous :: share(:, 0:)   !! Of this step
        real(wp), intent(in), contiguous :: slots(:, 0:)   !! Their values
        real(wp), intent(inout), contiguous :: fish(:, 0:) !! In each place
        real(wp), intent(inout) :: trace(0:)               !! As in follow_cohorts
        real(wp), dimension(lanes) :: left, chance_left, chance, drawn
        integer :: j, there

        left = fish(:lanes, place)
        fish(:lanes, place) = 0.0_wp
        drawn = left
        chance_left = 1.0_wp
        do j = from, to
            if (flow(flow_fate, j) == fate_rest) then
                drawn = left
            else if (flow(flow_fate, j) /= fate_again) then
                chance = flow_value(1, j)*share(:lanes, flow(flow_share, j))*slots(:lanes, flow(flow_slot, j))
                call draw_binomial(n, seed, [flow(flow_fate, j), name], left, &
                                   chance/max(chance_left, chance, tiny(1.0_wp)), drawn)
                left = left - drawn
                chance_left = chance_left - chance
            end if
            if (size(trace) > 0) trace(j) = drawn(1)
            there = flow(flow_place, j)
            if (there >= 0) fish(:lanes, there) = fish(:lanes, there) + flow_value(2, j)*drawn
        end do
    end subroutine split_at_random

end module tyee_migration_engine
