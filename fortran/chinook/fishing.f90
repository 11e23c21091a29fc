!> Fishing in one phase of the year: landed catch, shakers, non-retention and drop-off.
!> The equations are those of the CRiSP Harvest manual (University of Washington 1997); docs/chinook.md has them.
!> Ages 2 to 5 have the indices 1 to 4.
module tyee_chinook_fishing
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: inputs, lanes, fishery_settings, f_effort, f_closed, f_pnv, f_sublegal_mortality, &
        f_legal_mortality, f_dropoff, f_method, f_season, f_legal_selectivity, f_sublegal_selectivity, &
        f_legal_per_landed, f_sublegal_per_landed
    use tyee_chinook_pairs, only: survey_pairs, survey_present, strike_pairs, strike_present, landed_pairs
    use tyee_workspace, only: workspace, reserve, carve, clear, copy
    implicit none
    private
    public :: prepare, share_kept, open_fishery, count_in, survey, strike, settle, landed, death_rates

    integer, parameter, public :: season_length = 1, harvest_ratio = 2, reported_encounters = 3

    !> Fisheries that act at once on one abundance.
    type, public :: phase
        integer :: low, high                    !! Its range of pairs
        logical :: capped                       !! Whether deaths would exceed some cohort, in some lane
        integer, allocatable :: first(:)        !! (fishery + 1): its first pair
        logical :: by_pair                      !! Whether each pair has its own column of `kept`
        integer, allocatable :: ages(:, :)      !! (first or last, fishery): the ages that it has in this phase
        integer, allocatable :: slot(:)         !! (pair): its column of `kept`
        logical, allocatable :: active(:)       !! (fishery): whether it fishes in this phase, this year
        logical :: stocked                      !! Whether every cohort has fish, in every lane
        logical, allocatable :: all_fished(:)   !! (fishery): whether each pair has a harvest rate at this effort
        logical, allocatable :: all_present(:)  !! (fishery): whether every w is 1, as it mostly is
        real(wp), allocatable :: rate(:, :)     !! (age, pair): the factor of the harvest rate that lanes share
        type(workspace) :: space
        real(wp), pointer, contiguous :: kept(:, :, :) => null()     !! (lane, age, slot): the other factor, before k
        real(wp), pointer, contiguous :: weight(:, :) => null()      !! (lane, pair): w
        real(wp), pointer, contiguous :: z(:, :, :) => null()        !! (lane, age, stock): abundance
        real(wp), pointer, contiguous :: loss(:, :, :) => null()     !! Deaths per fish, which may exceed 1
        real(wp), pointer, contiguous :: exposed(:, :, :) => null()  !! Z, scaled down where the loss exceeds 1
        real(wp), pointer, contiguous :: left(:, :, :) => null()     !! Survivors
        real(wp), pointer, contiguous :: scaled(:, :, :) => null()   !! Holds `exposed` when it is not `z` itself
        real(wp), pointer, contiguous :: free_catch(:, :) => null()  !! (lane, fishery): sum C at k = 1
        real(wp), pointer, contiguous :: meeting(:, :) => null()     !! sum C / sum(w Z PV) at k = 1
        real(wp), pointer, contiguous :: small(:, :) => null()       !! sum U / sum C
        real(wp), pointer, contiguous :: k(:, :) => null()           !! Ceiling factor
        real(wp), pointer, contiguous :: rho(:, :, :) => null()      !! (lane, legal or sublegal, fishery)
    end type phase

contains

    !> Allocate a phase over the preterminal (1) or terminal (2) pairs. `by_pair` gives each pair its own `kept`.
    pure subroutine prepare(self, model, which, by_pair, failure)
        type(phase), target, intent(out) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: which
        logical, intent(in) :: by_pair
        integer, intent(out) :: failure
        integer :: f, p, slots

        associate (ns => model%stocks, nf => model%fisheries, low => self%low, high => self%high)
            low = model%first(1, which)
            high = model%first(nf + 1, which) - 1
            slots = merge(high - low + 1, nf, by_pair)
            call reserve(self%space, 4*slots + high - low + 1 + 16*ns + 6*nf, failure)
            if (failure /= 0) return
            call carve(self%space, self%kept, 4, slots)
            call carve(self%space, self%weight, low, high)
            call carve(self%space, self%z, 4, ns)
            call carve(self%space, self%loss, 4, ns)
            call carve(self%space, self%left, 4, ns)
            call carve(self%space, self%scaled, 4, ns)
            call carve(self%space, self%free_catch, 1, nf)
            call carve(self%space, self%meeting, 1, nf)
            call carve(self%space, self%small, 1, nf)
            call carve(self%space, self%k, 1, nf)
            call carve(self%space, self%rho, 2, nf)
            allocate (self%first(nf + 1), self%slot(low:high), self%active(nf), self%rate(4, low:high))
            allocate (self%ages(2, nf), self%all_fished(nf), self%all_present(nf))
            self%stocked = .false.
            self%all_fished(:) = .false.
            self%all_present(:) = .false.
            self%by_pair = by_pair
            self%first(:) = model%first(:, which)
            self%active(:) = .false.
            self%rate(:, :) = 1.0_wp
            do f = 1, nf
                self%ages(:, f) = [3, 2]
                do p = self%first(f), self%first(f + 1) - 1
                    if (model%in_phase(1, p) > 0.0_wp) self%ages(1, f) = 1
                    if (model%in_phase(2, p) > 0.0_wp) self%ages(2, f) = 4
                    self%slot(p) = merge(p - low + 1, f, by_pair)
                end do
            end do
        end associate
    end subroutine prepare

    !> The share of the base harvest rate that a fishery's effort and size limit leave, by age.
    pure subroutine share_kept(rules, kept)
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp), intent(out) :: kept(lanes, 4)
        integer :: i, a

        do a = 1, 4
            !$omp simd
            do i = 1, lanes
                kept(i, a) = rules(i, f_effort)*(1.0_wp - rules(i, f_closed))*(1.0_wp - rules(i, f_pnv + a - 1))
            end do
        end do
    end subroutine share_kept

    !> Set a fishery's effort and size limit for the year, once the phase has the year's rates.
    pure subroutine open_fishery(self, f, rules)
        type(phase), intent(inout) :: self
        integer, intent(in) :: f
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp) :: least
        integer :: p

        call share_kept(rules, self%kept(:, :, f))
        least = 1.0_wp
        do p = self%first(f), self%first(f + 1) - 1
            least = min(least, (self%rate(1, p) + self%rate(2, p)) + (self%rate(3, p) + self%rate(4, p)))
        end do
        self%all_fished(f) = least > 0.0_wp .and. all_positive(4, self%kept(:, :, f))
    end subroutine open_fishery

    !> Take note of a new abundance.
    pure subroutine count_in(self)
        type(phase), intent(inout) :: self

        self%stocked = all_positive(size(self%z, 2)*size(self%z, 3), self%z)
    end subroutine count_in

    pure logical function all_positive(rows, values)
        integer, intent(in) :: rows
        real(wp), intent(in) :: values(lanes, rows)
        real(wp) :: least(lanes), half(lanes/2)
        integer :: i, j

        least = values(:, 1)
        do j = 2, rows
            !$omp simd
            do i = 1, lanes
                least(i) = min(least(i), values(i, j))
            end do
        end do
        half = min(least(:lanes/2), least(lanes/2 + 1:))
        all_positive = count(half > 0.0_wp) == lanes/2
    end function all_positive

    !> The sums of a fishery that do not depend on its ceiling factor.
    pure subroutine survey(self, model, f, rules)
        type(phase), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: f
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp) :: met(lanes, 4), share
        logical :: were_present
        integer :: a

        share = merge(1.0_wp, 0.0_wp, model%catch_share)
        were_present = self%all_present(f)
        self%all_present(f) = self%stocked .and. self%all_fished(f) .and. .not. model%catch_share
        associate (p => self%first(f), q => self%first(f + 1) - 1)
            if (self%all_present(f)) then
                if (.not. were_present) self%weight(:, p:q) = 1.0_wp
                met = 0.0_wp
                call clear(lanes, self%free_catch(:, f))
                do a = self%ages(1, f), self%ages(2, f), 2
                    call survey_present(q - p + 1, model%stocks, a, model%stock_of(p:q), self%rate(:, p:q), &
                                        model%in_phase(:, p:q), self%kept(:, :, f), self%z, self%free_catch(:, f), met)
                end do
            else
                call survey_pairs(q - p + 1, model%stocks, size(self%kept, 3), model%stock_of(p:q), self%slot(p:q), &
                                  self%rate(:, p:q), model%in_phase(:, p:q), self%kept, self%z, share, &
                                  self%weight(:, p:q), self%free_catch(:, f), met)
            end if
        end associate
        call encounter_ratios(rules, self%free_catch(:, f), met, self%meeting(:, f), self%small(:, f))
    end subroutine survey

    pure subroutine encounter_ratios(rules, catch, met, meeting, small)
        real(wp), intent(in) :: rules(lanes, fishery_settings), catch(lanes), met(lanes, 4)
        real(wp), intent(out) :: meeting(lanes), small(lanes)
        real(wp) :: legal, sublegal
        integer :: i

        !$omp simd private(legal, sublegal)
        do i = 1, lanes
            sublegal = met(i, 1)*rules(i, f_pnv) + met(i, 2)*rules(i, f_pnv + 1) &
                       + met(i, 3)*rules(i, f_pnv + 2) + met(i, 4)*rules(i, f_pnv + 3)
            legal = met(i, 1)*(1.0_wp - rules(i, f_pnv)) + met(i, 2)*(1.0_wp - rules(i, f_pnv + 1)) &
                    + met(i, 3)*(1.0_wp - rules(i, f_pnv + 2)) + met(i, 4)*(1.0_wp - rules(i, f_pnv + 3))
            legal = 1.0_wp/max(legal, tiny(legal))
            meeting(i) = catch(i)*legal
            small(i) = sublegal*legal
        end do
    end subroutine encounter_ratios

    !> Add a surveyed fishery's deaths per fish, at the ceiling factor k, to the phase's loss.
    pure subroutine strike(self, model, year, f, rules, k)
        type(phase), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, f
        real(wp), intent(in) :: rules(lanes, fishery_settings), k(lanes)
        real(wp) :: legal(lanes), sublegal(lanes), meeting(lanes), shaken(lanes, 4)
        integer :: i, a, p, q, step

        call copy(lanes, k, self%k(:, f))
        call copy(lanes, self%meeting(:, f), meeting)
        call non_retention(model%fishery(:, f, year), k, self%small(:, f), self%rho(:, :, f))
        call death_rates(self, model, year, f, rules, legal, sublegal)
        !$omp simd
        do i = 1, lanes
            legal(i) = k(i)*(1.0_wp + legal(i))
            sublegal(i) = k(i)*meeting(i)*sublegal(i)
        end do
        do a = 1, 4
            !$omp simd
            do i = 1, lanes
                shaken(i, a) = sublegal(i)*rules(i, f_pnv + a - 1)
            end do
        end do
        step = merge(1, self%first(f + 1) - self%first(f), self%by_pair)  ! the pairs that share a `kept`
        do p = self%first(f), self%first(f + 1) - 1, max(step, 1)
            q = p + step - 1
            do a = self%ages(1, f), self%ages(2, f), 2
                if (self%all_present(f)) then
                    call strike_present(step, model%stocks, a, model%stock_of(p:q), self%rate(:, p:q), &
                                        model%in_phase(:, p:q), self%kept(:, :, f), legal, shaken, self%loss)
                else
                    call strike_pairs(step, model%stocks, a, model%stock_of(p:q), self%rate(:, p:q), &
                                      model%in_phase(:, p:q), self%kept(:, :, self%slot(p)), self%weight(:, p:q), &
                                      legal, shaken, self%loss)
                end if
            end do
        end do
    end subroutine strike

    !> Fish met during non-retention, per legal (1) and per sublegal (2) fish met during retention.
    pure subroutine non_retention(fishery, k, small, rho)
        real(wp), contiguous, intent(in) :: fishery(:)
        real(wp), intent(in) :: k(lanes), small(lanes)
        real(wp), intent(out) :: rho(lanes, 2)
        real(wp) :: t(lanes)

        select case (int(fishery(f_method)))
        case (season_length)
            t = fishery(f_season)
        case (harvest_ratio)
            t = merge((1.0_wp - min(k, 1.0_wp))/max(k, tiny(k)), 0.0_wp, k > 0.0_wp)
        case (reported_encounters)
            rho(:, 1) = fishery(f_legal_per_landed)
            rho(:, 2) = merge(fishery(f_sublegal_per_landed), 0.0_wp, small > 0.0_wp)/max(small, tiny(small))
            return
        case default
            rho = 0.0_wp
            return
        end select
        rho(:, 1) = fishery(f_legal_selectivity)*t
        rho(:, 2) = fishery(f_sublegal_selectivity)*t
    end subroutine non_retention

    !> Incidental deaths per landed fish, and per sublegal fish met during retention.
    pure subroutine death_rates(self, model, year, f, rules, legal, sublegal)
        type(phase), intent(in) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, f
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp), intent(out) :: legal(lanes), sublegal(lanes)
        real(wp) :: dropoff, rho(lanes, 2)
        integer :: i

        dropoff = model%fishery(f_dropoff, f, year)
        call copy(2*lanes, self%rho(:, :, f), rho)
        !$omp simd
        do i = 1, lanes
            legal(i) = dropoff + rho(i, 1)*(rules(i, f_legal_mortality) + dropoff)
            sublegal(i) = (1.0_wp + rho(i, 2))*(rules(i, f_sublegal_mortality) + dropoff)
        end do
    end subroutine death_rates

    !> Find the survivors. Where deaths would exceed a cohort, all that is taken from it is scaled down.
    pure subroutine settle(self)
        type(phase), intent(inout) :: self

        call survive(size(self%z), self%z, self%loss, self%left, self%capped)
        self%exposed => self%z
        if (.not. self%capped) return
        call scale_down(size(self%z), self%z, self%loss, self%scaled)
        self%exposed => self%scaled
    end subroutine settle

    pure subroutine survive(n, z, loss, left, capped)
        integer, intent(in) :: n
        real(wp), intent(in) :: z(n), loss(n)
        real(wp), intent(out) :: left(n)
        logical, intent(out) :: capped
        real(wp) :: most
        integer :: i

        most = 0.0_wp
        !$omp simd reduction(max:most)
        do i = 1, n
            left(i) = z(i)*(1.0_wp - min(loss(i), 1.0_wp))
            most = max(most, loss(i))
        end do
        capped = most > 1.0_wp
    end subroutine survive

    pure subroutine scale_down(n, z, loss, exposed)
        integer, intent(in) :: n
        real(wp), intent(in) :: z(n), loss(n)
        real(wp), intent(out) :: exposed(n)

        exposed = z/max(loss, 1.0_wp)
    end subroutine scale_down

    !> A fishery's landed catch in a settled phase.
    pure function landed(self, model, f) result(catch)
        type(phase), intent(in) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: f
        real(wp) :: catch(lanes)

        catch = 0.0_wp
        if (.not. self%active(f)) return
        if (self%capped) then
            associate (p => self%first(f), q => self%first(f + 1) - 1)
                call landed_pairs(q - p + 1, model%stocks, size(self%kept, 3), model%stock_of(p:q), self%slot(p:q), &
                                  self%rate(:, p:q), self%kept, self%exposed, catch)
            end associate
        else
            call copy(lanes, self%free_catch(:, f), catch)
        end if
        catch = catch*self%k(1:lanes, f)
    end function landed

end module tyee_chinook_fishing
