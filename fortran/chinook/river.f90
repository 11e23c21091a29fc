!> In-river management: one effort u for a river's fisheries, solved so that the river meets its target.
module tyee_chinook_river
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_bad_input
    use tyee_chinook_codes, only: first_adult_age, settable_by_fishery, fishery_river, stock_dam_survival, life_goal, &
        manage_for_weakest, manage_for_strongest, manage_for_sum, manage_for_share, diagnostic_river_missed, &
        diagnostic_river_rate_too_high
    use tyee_chinook_inputs, only: inputs, youngest, oldest
    use tyee_chinook_equations, only: one, landed_catch, river_catchability, river_harvest_rate, spawners
    use tyee_chinook_phase, only: phase
    use tyee_chinook_fishing, only: scale_pv, find_encounters, add_deaths, remove_deaths
    use tyee_workspace, only: clear
    implicit none
    private
    public :: manage_rivers

    integer, parameter :: most_steps = 200
    real(wp), parameter :: tolerance = 1.0e-12_wp   !! The margin at which a target is met
    real(wp), parameter :: most_effort = 1.0e9_wp   !! The u at which it is out of reach
    real(wp), parameter :: widening = 4.0_wp        !! The factor by which u grows until it is too high
    real(wp), parameter :: no_ceiling(lanes) = one  !! The ceiling factor of a managed fishery

    integer, parameter :: neither_end = 0, low_end = 1, high_end = 2

    !> The efforts between which one lane's answer lies.
    type :: bracket
        real(wp) :: low = 0.0_wp             !! A u that catches too few
        real(wp) :: high = -1.0_wp           !! One that catches too many; negative until one is found
        real(wp) :: low_margin = 0.0_wp      !! The margin at `low`, positive
        real(wp) :: high_margin = 0.0_wp     !! That at `high`, negative
        integer :: last_moved = neither_end  !! The end that the last step moved
    end type bracket

contains

    !> Fish the active fisheries of the river phase. No river catches the stocks of another's target.
    pure subroutine manage_rivers(river, model, year, rules, catchability, effort, diagnostics, status)
        type(phase), intent(inout) :: river  !! It has its abundance
        type(inputs), intent(in) :: model    !! The model
        integer, intent(in) :: year          !! From 1
        real(wp), intent(in) :: rules(lanes, settable_by_fishery, model%fisheries)  !! Each fishery's columns
        real(wp), intent(inout) :: catchability(lanes, youngest:oldest, river%low:river%high)  !! Work space for q
        real(wp), intent(out) :: effort(lanes, model%rivers)           !! u, as a multiple of the usual effort
        integer, intent(inout) :: diagnostics(lanes, model%fisheries)  !! Bits `diagnostic_`, added to
        integer, intent(inout) :: status     !! Set if a code is unknown
        real(wp) :: scaled_pv(lanes, youngest:oldest), usual_rate(lanes)
        logical :: missed(lanes), own(model%fisheries)
        integer :: r, f, p, age

        do f = 1, model%fisheries
            if (.not. river%active(f)) cycle
            call scale_pv(rules(:, :, f), scaled_pv)
            do p = river%first_pair(f), river%first_pair(f + 1) - 1
                do age = youngest, oldest
                    usual_rate = landed_catch(one, model%rate(age, p, year), scaled_pv(:, age), factor=one)
                    catchability(:, age, p) = river_catchability(usual_rate)
                    where (usual_rate >= one) diagnostics(:, f) = ior(diagnostics(:, f), diagnostic_river_rate_too_high)
                end do
            end do
        end do
        effort = 0.0_wp
        do r = 1, model%rivers
            own = river%active .and. int(model%fishery(fishery_river, :, year)) == r
            if (.not. any(own)) cycle
            call solve_effort(river, model, year, r, rules, catchability, effort, missed, status)
            do f = 1, model%fisheries
                where (missed .and. own(f)) diagnostics(:, f) = ior(diagnostics(:, f), diagnostic_river_missed)
            end do
        end do
        call fish_rivers(river, model, year, rules, catchability, effort, status)
    end subroutine manage_rivers

    !> Find one river's effort, from 0. A lane that is done keeps its effort.
    pure subroutine solve_effort(river, model, year, r, rules, catchability, effort, missed, status)
        type(phase), intent(inout) :: river                        !! The river phase
        type(inputs), intent(in) :: model                          !! The model
        integer, intent(in) :: year, r                             !! The year, from 1, and the river
        real(wp), contiguous, intent(in) :: rules(:, :, :)         !! (lane, column, fishery)
        real(wp), contiguous, intent(in) :: catchability(:, :, :)  !! (lane, age, pair): q
        real(wp), intent(inout) :: effort(lanes, model%rivers)     !! u
        logical, intent(out) :: missed(lanes)                      !! Whether no effort meets the target
        integer, intent(inout) :: status                           !! Set if a code is unknown
        type(bracket) :: brackets(lanes)
        real(wp) :: margin(lanes)
        logical :: done(lanes)
        integer :: step, i

        done = .false.
        missed = .false.
        do step = 1, most_steps
            call fish_rivers(river, model, year, rules, catchability, effort, status)
            call find_margin(river, model, year, r, margin, status)
            do i = 1, lanes
                if (done(i)) cycle
                if (abs(margin(i)) <= tolerance) then
                    done(i) = .true.
                else if (step == 1 .and. margin(i) < 0.0_wp) then  ! The run is below the goal without fishing.
                    done(i) = .true.
                else if (margin(i) > 0.0_wp .and. effort(i, r) >= most_effort) then
                    done(i) = .true.
                    missed(i) = .true.
                else
                    call step_effort(brackets(i), margin(i), effort(i, r))
                end if
            end do
            if (all(done)) return
        end do
        where (.not. done) missed = .not. abs(margin) < sqrt(tolerance)
    end subroutine solve_effort

    !> Raise the effort until it is too high, then close in by the Illinois method.
    pure subroutine step_effort(self, margin, effort)
        type(bracket), intent(inout) :: self  !! What is known so far
        real(wp), intent(in) :: margin        !! The margin at this effort
        real(wp), intent(inout) :: effort     !! u, which becomes the next to try

        if (margin > 0.0_wp) then
            if (self%last_moved == low_end) self%high_margin = 0.5_wp*self%high_margin
            self%low = effort
            self%low_margin = margin
            self%last_moved = low_end
        else
            if (self%last_moved == high_end) self%low_margin = 0.5_wp*self%low_margin
            self%high = effort
            self%high_margin = margin
            self%last_moved = high_end
        end if
        if (self%high < 0.0_wp) then
            effort = max(widening*effort, 1.0_wp)
        else
            effort = self%low + (self%high - self%low)*self%low_margin/(self%low_margin - self%high_margin)
        end if
    end subroutine step_effort

    !> Fish every river at its effort.
    pure subroutine fish_rivers(river, model, year, rules, catchability, effort, status)
        type(phase), intent(inout) :: river                  !! The river phase
        type(inputs), intent(in) :: model                    !! The model
        integer, intent(in) :: year                          !! From 1
        real(wp), contiguous, intent(in) :: rules(:, :, :)   !! (lane, column, fishery)
        real(wp), intent(in) :: catchability(lanes, youngest:oldest, river%low:river%high)  !! q
        real(wp), intent(in) :: effort(lanes, model%rivers)  !! u
        integer, intent(inout) :: status                     !! Set if a code is unknown
        integer :: f, r, p, j, age, i

        call clear(size(river%death_rate), river%death_rate)
        do f = 1, model%fisheries
            if (.not. river%active(f)) cycle
            r = int(model%fishery(fishery_river, f, year))
            do p = river%first_pair(f), river%first_pair(f + 1) - 1
                j = river%slot(p)
                do age = youngest, oldest
                    !$omp simd
                    do i = 1, lanes
                        river%scaled_pv(i, age, j) = river_harvest_rate(catchability(i, age, p), effort(i, r))
                    end do
                end do
            end do
            call find_encounters(river, model, f, rules(:, :, f))
            call add_deaths(river, model, year, f, rules(:, :, f), no_ceiling, status)
        end do
        call remove_deaths(river)
    end subroutine fish_rivers

    !> How far a river is from its target. Only adults count.
    pure subroutine find_margin(river, model, year, r, margin, status)
        type(phase), intent(in) :: river        !! The river phase, fished
        type(inputs), intent(in) :: model       !! The model
        integer, intent(in) :: year, r          !! The year, from 1, and the river
        real(wp), intent(out) :: margin(lanes)  !! A share of the goal or of the run: positive while it may catch more
        integer, intent(inout) :: status        !! Set if the river's rule is unknown
        real(wp), dimension(lanes) :: spawning, total, weakest, strongest, entering, killed
        integer :: s

        weakest = huge(weakest)
        strongest = 0.0_wp
        total = 0.0_wp
        entering = 0.0_wp
        killed = 0.0_wp
        do s = 1, model%stocks
            if (model%river_stocks(s, r) == 0) cycle
            associate (run => river%abundance(1:lanes, first_adult_age:oldest, s), &
                       escaped => river%survivors(1:lanes, first_adult_age:oldest, s))
                entering = entering + sum(run, dim=2)
                killed = killed + sum(run - escaped, dim=2)
                spawning = spawners(sum(escaped, dim=2), model%stock(stock_dam_survival, s, year))
            end associate
            total = total + spawning
            weakest = min(weakest, spawning/model%life(life_goal, s))
            strongest = max(strongest, spawning/model%life(life_goal, s))
        end do
        select case (model%river_rule(r))
        case (manage_for_weakest)
            margin = weakest - 1.0_wp
        case (manage_for_strongest)
            margin = strongest - 1.0_wp
        case (manage_for_sum)
            margin = total/model%river_target(r) - 1.0_wp
        case (manage_for_share)
            margin = merge(model%river_target(r) - killed/max(entering, tiny(entering)), 0.0_wp, entering > 0.0_wp)
        case default
            margin = 0.0_wp
            status = status_bad_input
        end select
    end subroutine find_margin

end module tyee_chinook_river
