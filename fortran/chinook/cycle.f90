!> The annual cycle of the Chinook Model, as in section F.2 of the Pacific Salmon Commission's overview of it.
module tyee_chinook_cycle
    use tyee_kinds, only: wp
    use tyee_status, only: status_ok, status_no_memory
    use tyee_chinook_inputs, only: inputs, lanes, load_year, fishery_settings, stock_settings, no_limit, f_closed, &
        f_limit, f_forced, f_method, f_river, s_mortality, s_recruitment, s_maturation, s_dam_survival, s_fixed, &
        l_goal, l_cohort, overfished, quota_missed, unsettled, no_retention
    use tyee_chinook_fishing, only: phase, prepare, open_fishery, survey, strike, settle, landed, harvest_ratio
    use tyee_chinook_production, only: production
    use tyee_chinook_river, only: manage_rivers
    use tyee_chinook_workspace, only: workspace, reserve, carve, copy, clear
    implicit none
    private
    public :: prepare_state, load_lanes, advance

    integer, parameter, public :: ocean = 1, terminal = 2, river = 3

    integer, parameter :: most_passes = 2000
    real(wp), parameter :: tolerance = 1.0e-10_wp, most_k = 1.0e9_wp

    !> A block of evaluations, as one year leaves it.
    type, public :: state
        type(phase) :: phases(3)
        real(wp), allocatable :: values(:, :)      !! (lane, setting)
        real(wp), allocatable :: ev(:, :, :)       !! (lane, stock, brood): broods up to 0 scale the first cohorts
        real(wp), allocatable :: conversion(:, :)  !! (lane, fishery): model fish per real fish
        real(wp), allocatable :: effort(:, :)      !! (lane, river): u
        type(workspace) :: space
        real(wp), pointer, contiguous :: fishery(:, :, :) => null()  !! (lane, column, fishery)
        real(wp), pointer, contiguous :: stock(:, :, :) => null()    !! (lane, column, stock)
        real(wp), pointer, contiguous :: cohort(:, :, :) => null()   !! (lane, age 1 to 5, stock): N
        real(wp), pointer, contiguous :: escaped(:, :, :) => null()  !! (lane, age 2 to 5, stock): E
        real(wp), pointer, contiguous :: young(:, :, :) => null()    !! Next year's ages 1 and 2
        real(wp), pointer, contiguous :: surplus(:, :, :) => null()  !! Set only for stocks under fixed escapement
        real(wp), pointer, contiguous :: limit(:, :) => null()       !! (lane, fishery): Q'
        real(wp), pointer, contiguous :: k(:, :) => null()
        real(wp), pointer, contiguous :: free_loss(:, :, :) => null(), decay(:, :, :) => null()  !! Work space
        logical, allocatable :: limited(:)         !! (fishery): some lane has a ceiling
        integer, allocatable :: doubts(:, :)       !! (lane, fishery): this year's
        integer :: all_doubts(lanes)               !! Of every year so far
    end type state

contains

    !> Allocate a state.
    pure subroutine prepare_state(self, model, settings, status)
        type(state), target, intent(out) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: settings
        integer, intent(out) :: status
        integer :: i, slots, failure

        status = status_no_memory
        do i = ocean, river
            call prepare(self%phases(i), model, min(i, terminal), i == river, failure)
            if (failure /= 0) return
        end do
        associate (ns => model%stocks, nf => model%fisheries)
            slots = size(self%phases(river)%kept, 3)
            call reserve(self%space, (fishery_settings + 2)*nf + (stock_settings + 15)*ns + 4*slots, failure)
            if (failure /= 0) return
            call carve(self%space, self%fishery, fishery_settings, nf)
            call carve(self%space, self%stock, stock_settings, ns)
            call carve(self%space, self%cohort, 5, ns)
            call carve(self%space, self%young, 2, ns)
            call carve(self%space, self%surplus, 4, ns)
            call carve(self%space, self%free_loss, 4, ns)
            call carve(self%space, self%limit, 1, nf)
            call carve(self%space, self%k, 1, nf)
            call carve(self%space, self%decay, 4, slots)
            allocate (self%values(lanes, settings), self%ev(lanes, ns, -4:model%years), self%conversion(lanes, nf), &
                      self%effort(lanes, model%rivers), self%limited(nf), self%doubts(lanes, nf))
            status = status_ok
        end associate
    end subroutine prepare_state

    !> Take the evaluations from `start` on; the last one fills spare lanes.
    pure subroutine load_lanes(self, start, values, ev, conversion)
        type(state), intent(inout) :: self
        integer, intent(in) :: start
        real(wp), contiguous, intent(in) :: values(:, :)      !! (evaluation, setting)
        real(wp), contiguous, intent(in) :: ev(:, :, :)       !! (stock, brood, evaluation), or one for all
        real(wp), contiguous, intent(in) :: conversion(:, :)  !! (fishery, evaluation), or one for all
        integer :: i, n

        do i = 1, lanes
            n = min(start + i - 1, size(values, 1))
            self%values(i, :) = values(n, :)
            if (start > 1 .and. size(ev, 3) == 1) cycle
            self%ev(i, :, :) = ev(:, :, min(n, size(ev, 3)))
            self%conversion(i, :) = conversion(:, min(n, size(ev, 3)))
        end do
    end subroutine load_lanes

    !> Run one year. Years must come in order, from 1.
    pure subroutine advance(self, model, year)
        type(state), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        integer :: last, f

        call load_year(model, year, self%values, self%fishery, self%stock)
        if (year == 1) then
            call first_cohorts(self, model)
            self%all_doubts = 0
        else
            call grow_older(model%stocks, self%young, self%phases(ocean)%left, self%phases(terminal)%z, self%cohort)
        end if
        call overwinter(model%stocks, self%stock, self%cohort, self%phases(ocean)%z)
        call open_fisheries(self, model, year)
        call fish_to_ceilings(self, model, year)
        last = terminal
        if (any(self%phases(river)%active)) then
            last = river
            call copy(4*lanes*model%stocks, self%phases(terminal)%left, self%phases(river)%z)
            call manage_rivers(self%phases(river), model, year, self%fishery, self%decay, self%effort, self%doubts)
        end if
        call spawn(self, model, year, last)
        do f = ocean, last
            if (.not. self%phases(f)%capped) cycle
            call note_overfishing(4*model%stocks, self%phases(f)%z, self%phases(f)%exposed, self%all_doubts)
        end do
        do f = 1, model%fisheries
            self%all_doubts = ior(self%all_doubts, self%doubts(1:lanes, f))
        end do
    end subroutine advance

    pure subroutine first_cohorts(self, model)
        type(state), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer :: s, a

        do s = 1, model%stocks
            do a = 1, 5
                self%cohort(:, a, s) = model%life(l_cohort + a - 1, s)
            end do
            if (model%life(l_cohort, s) < 0.0_wp) then
                self%cohort(:, 1, s) = self%cohort(:, 2, s)/(1.0_wp - self%stock(:, s_mortality, s))
            end if
            self%cohort(:, :, s) = self%cohort(:, :, s)*self%ev(:, s, 0:-4:-1)
        end do
    end subroutine first_cohorts

    pure subroutine grow_older(ns, young, left, mature, cohort)
        integer, intent(in) :: ns
        real(wp), intent(in) :: young(lanes, 2, ns), left(lanes, 4, ns), mature(lanes, 4, ns)
        real(wp), intent(out) :: cohort(lanes, 5, ns)
        integer :: i, s

        do s = 1, ns
            !$omp simd
            do i = 1, lanes
                cohort(i, 1, s) = young(i, 1, s)
                cohort(i, 2, s) = young(i, 2, s)
                cohort(i, 3, s) = left(i, 1, s) - mature(i, 1, s)
                cohort(i, 4, s) = left(i, 2, s) - mature(i, 2, s)
                cohort(i, 5, s) = left(i, 3, s) - mature(i, 3, s)
            end do
        end do
    end subroutine grow_older

    pure subroutine overwinter(ns, rules, cohort, x)
        integer, intent(in) :: ns
        real(wp), intent(in) :: rules(lanes, stock_settings, ns), cohort(lanes, 5, ns)
        real(wp), intent(out) :: x(lanes, 4, ns)
        integer :: i, a, s

        do s = 1, ns
            do a = 1, 4
                !$omp simd
                do i = 1, lanes
                    x(i, a, s) = cohort(i, a + 1, s)*(1.0_wp - rules(i, s_mortality + a, s))
                end do
            end do
        end do
    end subroutine overwinter

    !> Decide which fisheries act in which phase, and convert their ceilings to model fish.
    pure subroutine open_fisheries(self, model, year)
        type(state), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp) :: limit
        integer :: f, i, n
        logical :: managed

        do n = ocean, terminal
            associate (p => self%phases(n)%low, q => self%phases(n)%high)
                call copy(4*(q - p + 1), model%rate(:, p:q, year), self%phases(n)%rate)
            end associate
        end do
        do f = 1, model%fisheries
            managed = model%fishery(f_river, f, year) > 0.5_wp
            self%phases(ocean)%active(f) = model%first(f + 1, ocean) > model%first(f, ocean)
            self%phases(terminal)%active(f) = model%first(f + 1, terminal) > model%first(f, terminal)
            if (managed) self%phases(terminal)%active(f) = .false.
            self%phases(river)%active(f) = managed
            do n = ocean, terminal
                if (self%phases(n)%active(f)) call open_fishery(self%fishery(:, :, f), self%phases(n)%kept(:, :, f))
            end do
            !$omp simd private(limit)
            do i = 1, lanes
                limit = max(self%fishery(i, f_limit, f), self%fishery(i, f_closed, f)*no_limit)  ! closed: none
                self%limit(i, f) = merge(limit*self%conversion(i, f), no_limit, limit < no_limit)
            end do
            self%limited(f) = minval(self%limit(1:lanes, f)) < no_limit
        end do
        self%k(1:lanes, :) = 1.0_wp
        self%doubts(:, :) = 0
    end subroutine open_fisheries

    !> Preterminal fishing, maturation and terminal fishing, repeated with k <- k Q' / sum C until k settles.
    !> The preterminal abundance is the same in every pass, so only fisheries with a ceiling strike it again.
    pure subroutine fish_to_ceilings(self, model, year)
        type(state), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp) :: next(lanes, model%fisheries), moved(lanes), catch(lanes)
        logical :: coupled, aiming, done(lanes)
        integer :: pass, f

        associate (sea => self%phases(ocean), run => self%phases(terminal))
            call clear(size(sea%loss), sea%loss)
            do f = 1, model%fisheries
                if (.not. sea%active(f)) cycle
                call survey(sea, model, f, self%fishery(:, :, f))
                if (.not. self%limited(f)) then
                    call strike(sea, model, year, f, self%fishery(:, :, f), self%k(:, f))
                else if (.not. run%active(f)) then
                    catch = sea%free_catch(1:lanes, f)
                    next(:, f) = next_factor(self%k(:, f), self%limit(:, f), self%fishery(:, f_forced, f), catch)
                    self%k(1:lanes, f) = next(:, f)
                end if
            end do
            call copy(size(sea%loss), sea%loss, self%free_loss)
            coupled = any(self%limited .and. run%active)
            do pass = 1, most_passes
                if (pass > 1) call copy(size(sea%loss), self%free_loss, sea%loss)
                do f = 1, model%fisheries
                    if (.not. (sea%active(f) .and. self%limited(f))) cycle
                    call strike(sea, model, year, f, self%fishery(:, :, f), self%k(:, f))
                end do
                call settle(sea)
                ! The first pass only aims, so it leaves out the terminal deaths and the fisheries without a ceiling.
                aiming = coupled .and. pass == 1
                if (coupled) call fish_run(run, model, year, sea%left, self%fishery, self%k, aiming, self%limited)
                moved = 0.0_wp
                do f = 1, model%fisheries
                    if (.not. self%limited(f)) cycle
                    catch = landed(sea, model, f) + landed(run, model, f)
                    next(:, f) = next_factor(self%k(:, f), self%limit(:, f), self%fishery(:, f_forced, f), catch)
                    moved = max(moved, abs(next(:, f) - self%k(1:lanes, f)) - tolerance*self%k(1:lanes, f))
                    self%doubts(1:lanes, f) = ceiling_doubts(self%k(1:lanes, f), self%limit(1:lanes, f), &
                        self%fishery(1:lanes, f_forced, f), catch, int(model%fishery(f_method, f, year)))
                end do
                done = .not. moved > 0.0_wp
                if ((all(done) .and. .not. aiming) .or. pass == most_passes) exit
                do f = 1, model%fisheries
                    if (self%limited(f)) self%k(1:lanes, f) = merge(self%k(1:lanes, f), next(:, f), done)
                end do
            end do
            if (.not. coupled) call fish_run(run, model, year, sea%left, self%fishery, self%k, .false., self%limited)
        end associate
        if (all(done)) return
        do f = 1, model%fisheries
            if (.not. self%limited(f)) cycle
            where (abs(next(:, f) - self%k(:, f)) > tolerance*self%k(:, f))
                self%doubts(:, f) = ior(self%doubts(:, f), unsettled)
            end where
        end do
    end subroutine fish_to_ceilings

    !> The next ceiling factor. A fishery without a ceiling or without catch keeps its own.
    pure function next_factor(k, limit, forced, catch) result(next)
        real(wp), intent(in) :: k(lanes), limit(lanes), forced(lanes), catch(lanes)
        real(wp) :: next(lanes)
        integer :: i

        !$omp simd
        do i = 1, lanes
            next(i) = min(k(i)*(limit(i)/max(catch(i), tiny(catch))), max(forced(i)*most_k, 1.0_wp))
            next(i) = merge(next(i), k(i), min(catch(i), no_limit - limit(i)) > 0.0_wp)
        end do
    end function next_factor

    elemental integer function ceiling_doubts(k, limit, forced, catch, method) result(doubts)
        real(wp), intent(in) :: k, limit, forced, catch
        integer, intent(in) :: method

        doubts = 0
        if (forced > 0.5_wp .and. limit < no_limit .and. catch < limit*(1.0_wp - 1.0e-6_wp)) doubts = quota_missed
        if (method == harvest_ratio .and. k <= 0.0_wp) doubts = ior(doubts, no_retention)
    end function ceiling_doubts

    !> Maturation, and terminal fishing outside the managed rivers.
    pure subroutine fish_run(run, model, year, left, rules, k, aiming, limited)
        type(phase), intent(inout) :: run
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp), intent(in) :: left(lanes, 4, model%stocks), rules(lanes, fishery_settings, model%fisheries)
        real(wp), intent(in) :: k(lanes, model%fisheries)
        logical, intent(in) :: aiming, limited(model%fisheries)  !! If aiming, find only the catch of those limited
        real(wp) :: maturation
        integer :: i, a, s, f

        do s = 1, model%stocks
            do a = 1, 4
                maturation = model%stock(s_maturation + a - 1, s, year)
                !$omp simd
                do i = 1, lanes
                    run%z(i, a, s) = maturation*left(i, a, s)
                    run%loss(i, a, s) = 0.0_wp
                end do
            end do
        end do
        do f = 1, model%fisheries
            if (.not. run%active(f) .or. (aiming .and. .not. limited(f))) cycle
            call survey(run, model, f, rules(:, :, f))
            run%k(1:lanes, f) = k(:, f)
            if (.not. aiming) call strike(run, model, year, f, rules(:, :, f), k(:, f))
        end do
        run%capped = .false.
        if (.not. aiming) call settle(run)
    end subroutine fish_run

    !> Escapement from the `last` phase, and next year's ages 1 and 2.
    pure subroutine spawn(self, model, year, last)
        type(state), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, last
        real(wp) :: spawners(lanes), kept(lanes), young(lanes), escaped(lanes)
        integer :: s, a, i

        self%escaped => self%phases(last)%left
        do s = 1, model%stocks
            !$omp simd
            do i = 1, lanes
                spawners(i) = model%stock(s_dam_survival, s, year) &
                              *(self%escaped(i, 2, s) + self%escaped(i, 3, s) + self%escaped(i, 4, s))
            end do
            if (model%stock(s_fixed, s, year) > 0.5_wp) then
                kept = model%life(l_goal, s)/max(spawners, model%life(l_goal, s))
                spawners = min(spawners, model%life(l_goal, s))
                self%surplus(1:lanes, 1, s) = 0.0_wp
                do a = 2, 4
                    escaped = self%escaped(1:lanes, a, s)
                    self%surplus(1:lanes, a, s) = escaped*(1.0_wp - kept)
                    self%escaped(1:lanes, a, s) = escaped*kept
                end do
            end if
            young = production(model, year, s, self%stock, spawners)
            !$omp simd
            do i = 1, lanes
                self%young(i, 1, s) = young(i)*self%ev(i, s, year)*self%stock(i, s_recruitment, s)
                self%young(i, 2, s) = self%cohort(i, 1, s)*(1.0_wp - self%stock(i, s_mortality, s))
            end do
        end do
    end subroutine spawn

    pure subroutine note_overfishing(n, z, exposed, doubts)
        integer, intent(in) :: n
        real(wp), intent(in) :: z(lanes, n), exposed(lanes, n)
        integer, intent(inout) :: doubts(lanes)
        real(wp) :: excess(lanes)
        integer :: i, j

        excess = 0.0_wp
        do j = 1, n
            !$omp simd
            do i = 1, lanes
                excess(i) = excess(i) + (z(i, j) - exposed(i, j))
            end do
        end do
        where (excess > 0.0_wp) doubts = ior(doubts, overfished)
    end subroutine note_overfishing

end module tyee_chinook_cycle
