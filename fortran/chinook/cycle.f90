!> The annual cycle of the Chinook Model, as in section F.2 of the Pacific Salmon Commission's overview of it.
module tyee_chinook_cycle
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    use tyee_chinook_inputs, only: inputs, lanes, load_year, fishery_settings, stock_settings, f_river, s_mortality, &
        s_recruitment, s_dam_survival, s_fixed, l_goal, l_cohort, overfished
    use tyee_chinook_fishing, only: phase, prepare, open_fishery
    use tyee_chinook_ceilings, only: fish_to_ceilings
    use tyee_chinook_production, only: production
    use tyee_chinook_river, only: manage_rivers
    use tyee_workspace, only: workspace, reserve, carve, copy
    implicit none
    private
    public :: prepare_state, load_lanes, advance

    integer, parameter, public :: ocean = 1, terminal = 2, river = 3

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
                      self%effort(lanes, model%rivers), self%doubts(lanes, nf))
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
        call fish_to_ceilings(self%phases(ocean), self%phases(terminal), model, year, self%fishery, self%conversion, &
                              self%free_loss, self%limit, self%k, self%doubts)
        last = terminal
        if (any(self%phases(river)%active)) then
            last = river
            call copy(4*lanes*model%stocks, self%phases(terminal)%left, self%phases(river)%z)
            call manage_rivers(self%phases(river), model, year, self%fishery, self%decay, self%effort, self%doubts)
        end if
        self%escaped => self%phases(last)%left
        call spawn(model, year, self%stock, self%cohort, self%ev(:, :, year), self%escaped, self%surplus, self%young)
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

    !> Decide which fisheries act in which phase.
    pure subroutine open_fisheries(self, model, year)
        type(state), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        integer :: f, n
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
                if (self%phases(n)%active(f)) call open_fishery(self%phases(n), f, self%fishery(:, :, f))
            end do
        end do
    end subroutine open_fisheries

    !> Fixed escapement, and next year's ages 1 and 2.
    pure subroutine spawn(model, year, rules, cohort, ev, escaped, surplus, young)
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp), intent(in) :: rules(lanes, stock_settings, model%stocks), cohort(lanes, 5, model%stocks)
        real(wp), intent(in) :: ev(lanes, model%stocks)
        real(wp), intent(inout) :: escaped(lanes, 4, model%stocks), surplus(lanes, 4, model%stocks)
        real(wp), intent(out) :: young(lanes, 2, model%stocks)
        real(wp) :: spawners(lanes), kept(lanes), produced(lanes), dam_survival
        integer :: s, a, i

        do s = 1, model%stocks
            dam_survival = model%stock(s_dam_survival, s, year)
            !$omp simd
            do i = 1, lanes
                spawners(i) = dam_survival*(escaped(i, 2, s) + escaped(i, 3, s) + escaped(i, 4, s))
            end do
            if (model%stock(s_fixed, s, year) > 0.5_wp) then
                kept = model%life(l_goal, s)/max(spawners, model%life(l_goal, s))
                spawners = min(spawners, model%life(l_goal, s))
                surplus(:, 1, s) = 0.0_wp
                do a = 2, 4
                    surplus(:, a, s) = escaped(:, a, s)*(1.0_wp - kept)
                    escaped(:, a, s) = escaped(:, a, s)*kept
                end do
            end if
            call production(model, year, s, rules, spawners, produced)
            !$omp simd
            do i = 1, lanes
                young(i, 1, s) = produced(i)*ev(i, s)*rules(i, s_recruitment, s)
                young(i, 2, s) = cohort(i, 1, s)*(1.0_wp - rules(i, s_mortality, s))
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
