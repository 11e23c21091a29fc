!> Fishing in one phase of the year: landed catch, shakers, non-retention and drop-off.
!> The equations are those of the CRiSP Harvest manual (University of Washington 1997); docs/chinook.md has them.
!> Ages 2 to 5 have the indices 1 to 4.
module tyee_chinook_fishing
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: inputs, lanes, fishery_settings, f_effort, f_closed, f_pnv, f_sublegal_mortality, &
        f_legal_mortality, f_dropoff, f_method, f_season, f_legal_selectivity, f_sublegal_selectivity, &
        f_legal_per_landed, f_sublegal_per_landed
    implicit none
    private
    public :: prepare, open_fishery, survey, strike, settle, landed, tally, pair_encounters, death_rates

    integer, parameter, public :: season_length = 1, harvest_ratio = 2, reported_encounters = 3

    !> Fisheries that act at once on one abundance.
    type, public :: phase
        integer :: low, high                        !! Its range of pairs
        integer, allocatable :: first(:)            !! (fishery + 1): its first pair
        integer, allocatable :: slot(:)             !! (pair): its column of `kept`
        logical, allocatable :: active(:)           !! (fishery): whether it fishes in this phase, this year
        real(wp), allocatable :: rate(:, :)         !! (age, pair): the factor of the harvest rate that lanes share
        real(wp), allocatable :: kept(:, :, :)      !! (lane, age, slot): the other factor, before k
        real(wp), allocatable :: weight(:, :)       !! (lane, pair): w
        real(wp), allocatable :: z(:, :, :)         !! (lane, age, stock): abundance
        real(wp), allocatable :: loss(:, :, :)      !! Deaths per fish, which may exceed 1
        real(wp), allocatable :: exposed(:, :, :)   !! Z, scaled down where the loss exceeds 1
        real(wp), allocatable :: left(:, :, :)      !! Survivors
        real(wp), allocatable :: free_catch(:, :)   !! (lane, fishery): sum C at k = 1
        real(wp), allocatable :: meeting(:, :)      !! sum C / sum(w Z PV) at k = 1
        real(wp), allocatable :: small(:, :)        !! sum U / sum C
        real(wp), allocatable :: k(:, :)            !! Ceiling factor
        real(wp), allocatable :: rho(:, :, :)       !! (lane, legal or sublegal, fishery): non-retention ratios
    end type phase

contains

    !> Allocate a phase over the preterminal (1) or terminal (2) pairs. `by_pair` gives each pair its own `kept`.
    pure subroutine prepare(self, model, which, by_pair, failure)
        type(phase), intent(out) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: which
        logical, intent(in) :: by_pair
        integer, intent(out) :: failure
        integer :: f, p

        associate (ns => model%stocks, nf => model%fisheries, low => self%low, high => self%high)
            low = model%first(1, which)
            high = model%first(nf + 1, which) - 1
            ! allow(multiple-allocations-with-stat)
            allocate (self%first(nf + 1), self%slot(low:high), self%active(nf), self%rate(4, low:high), &
                      self%kept(lanes, 4, merge(high - low + 1, nf, by_pair)), self%weight(lanes, low:high), &
                      self%z(lanes, 4, ns), self%loss(lanes, 4, ns), self%exposed(lanes, 4, ns), &
                      self%left(lanes, 4, ns), self%free_catch(lanes, nf), self%meeting(lanes, nf), &
                      self%small(lanes, nf), self%k(lanes, nf), self%rho(lanes, 2, nf), stat=failure)
            if (failure /= 0) return
            self%first(:) = model%first(:, which)
            self%active(:) = .false.
            self%rate(:, :) = 1.0_wp
            do f = 1, nf
                do p = self%first(f), self%first(f + 1) - 1
                    self%slot(p) = merge(p - low + 1, f, by_pair)
                end do
            end do
        end associate
    end subroutine prepare

    !> The share of the base harvest rate that a fishery's effort and size limit leave, by age.
    pure subroutine open_fishery(rules, kept)
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp), intent(out) :: kept(lanes, 4)
        integer :: i, a

        do a = 1, 4
            !$omp simd
            do i = 1, lanes
                kept(i, a) = rules(i, f_effort)*(1.0_wp - rules(i, f_closed))*(1.0_wp - rules(i, f_pnv + a - 1))
            end do
        end do
    end subroutine open_fishery

    !> The sums of a fishery that do not depend on its ceiling factor.
    pure subroutine survey(self, model, f, rules)
        type(phase), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: f
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp) :: met(lanes, 4), catch(lanes), legal, sublegal
        integer :: i

        associate (p => self%first(f), q => self%first(f + 1) - 1)
            call survey_pairs(q - p + 1, model%stocks, size(self%kept, 3), model%stock_of(p:q), self%slot(p:q), &
                              self%rate(:, p:q), model%in_phase(:, p:q), self%kept, self%z, &
                              merge(1.0_wp, 0.0_wp, model%catch_share), self%weight(:, p:q), catch, met)
        end associate
        !$omp simd private(legal, sublegal)
        do i = 1, lanes
            sublegal = met(i, 1)*rules(i, f_pnv) + met(i, 2)*rules(i, f_pnv + 1) &
                       + met(i, 3)*rules(i, f_pnv + 2) + met(i, 4)*rules(i, f_pnv + 3)
            legal = met(i, 1)*(1.0_wp - rules(i, f_pnv)) + met(i, 2)*(1.0_wp - rules(i, f_pnv + 1)) &
                    + met(i, 3)*(1.0_wp - rules(i, f_pnv + 2)) + met(i, 4)*(1.0_wp - rules(i, f_pnv + 3))
            legal = 1.0_wp/max(legal, tiny(legal))
            self%free_catch(i, f) = catch(i)
            self%meeting(i, f) = catch(i)*legal
            self%small(i, f) = sublegal*legal
        end do
    end subroutine survey

    pure subroutine survey_pairs(n, ns, slots, stock, slot, rate, in_phase, kept, z, share, weight, catch, met)
        integer, intent(in) :: n, ns, slots, stock(n), slot(n)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4, slots), z(lanes, 4, ns), share
        real(wp), intent(out) :: weight(lanes, n), catch(lanes), met(lanes, 4)
        real(wp) :: take, w
        integer :: i, p, s, j

        catch = 0.0_wp
        met = 0.0_wp
        do p = 1, n
            s = stock(p)
            j = slot(p)
            !$omp simd private(take, w)
            do i = 1, lanes
                take = (rate(1, p)*kept(i, 1, j)*z(i, 1, s) + rate(2, p)*kept(i, 2, j)*z(i, 2, s)) &
                       + (rate(3, p)*kept(i, 3, j)*z(i, 3, s) + rate(4, p)*kept(i, 4, j)*z(i, 4, s))
                w = merge(share*take + (1.0_wp - share), 0.0_wp, take > 0.0_wp)
                weight(i, p) = w
                catch(i) = catch(i) + take
                met(i, 1) = met(i, 1) + w*in_phase(1, p)*z(i, 1, s)
                met(i, 2) = met(i, 2) + w*in_phase(1, p)*z(i, 2, s)
                met(i, 3) = met(i, 3) + w*in_phase(2, p)*z(i, 3, s)
                met(i, 4) = met(i, 4) + w*in_phase(2, p)*z(i, 4, s)
            end do
        end do
    end subroutine survey_pairs

    !> Add a surveyed fishery's deaths per fish, at the ceiling factor k, to the phase's loss.
    pure subroutine strike(self, model, year, f, rules, k)
        type(phase), intent(inout) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, f
        real(wp), intent(in) :: rules(lanes, fishery_settings), k(lanes)
        real(wp) :: legal(lanes), sublegal(lanes), shaken(lanes, 4)
        integer :: i, a

        self%k(1:lanes, f) = k
        call non_retention(model%fishery(:, f, year), k, self%small(:, f), self%rho(:, :, f))
        call death_rates(self, model, year, f, rules, legal, sublegal)
        !$omp simd
        do i = 1, lanes
            legal(i) = k(i)*(1.0_wp + legal(i))
            sublegal(i) = k(i)*self%meeting(i, f)*sublegal(i)
        end do
        do a = 1, 4
            !$omp simd
            do i = 1, lanes
                shaken(i, a) = sublegal(i)*rules(i, f_pnv + a - 1)
            end do
        end do
        associate (p => self%first(f), q => self%first(f + 1) - 1)
            call strike_pairs(q - p + 1, model%stocks, size(self%kept, 3), model%stock_of(p:q), self%slot(p:q), &
                              self%rate(:, p:q), model%in_phase(:, p:q), self%kept, self%weight(:, p:q), legal, &
                              shaken, self%loss)
        end associate
    end subroutine strike

    pure subroutine strike_pairs(n, ns, slots, stock, slot, rate, in_phase, kept, weight, legal, shaken, loss)
        integer, intent(in) :: n, ns, slots, stock(n), slot(n)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4, slots), weight(lanes, n)
        real(wp), intent(in) :: legal(lanes), shaken(lanes, 4)
        real(wp), intent(inout) :: loss(lanes, 4, ns)
        real(wp) :: young, old
        integer :: i, p, s, j

        do p = 1, n
            s = stock(p)
            j = slot(p)
            !$omp simd private(young, old)
            do i = 1, lanes
                young = weight(i, p)*in_phase(1, p)
                old = weight(i, p)*in_phase(2, p)
                loss(i, 1, s) = loss(i, 1, s) + rate(1, p)*kept(i, 1, j)*legal(i) + young*shaken(i, 1)
                loss(i, 2, s) = loss(i, 2, s) + rate(2, p)*kept(i, 2, j)*legal(i) + young*shaken(i, 2)
                loss(i, 3, s) = loss(i, 3, s) + rate(3, p)*kept(i, 3, j)*legal(i) + old*shaken(i, 3)
                loss(i, 4, s) = loss(i, 4, s) + rate(4, p)*kept(i, 4, j)*legal(i) + old*shaken(i, 4)
            end do
        end do
    end subroutine strike_pairs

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
        real(wp) :: dropoff
        integer :: i

        dropoff = model%fishery(f_dropoff, f, year)
        !$omp simd
        do i = 1, lanes
            legal(i) = dropoff + self%rho(i, 1, f)*(rules(i, f_legal_mortality) + dropoff)
            sublegal(i) = (1.0_wp + self%rho(i, 2, f))*(rules(i, f_sublegal_mortality) + dropoff)
        end do
    end subroutine death_rates

    !> Find the survivors. Where deaths would exceed a cohort, all that is taken from it is scaled down.
    pure subroutine settle(self)
        type(phase), intent(inout) :: self

        call settle_cohorts(size(self%z), self%z, self%loss, self%exposed, self%left)
    end subroutine settle

    pure subroutine settle_cohorts(n, z, loss, exposed, left)
        integer, intent(in) :: n
        real(wp), intent(in) :: z(n), loss(n)
        real(wp), intent(out) :: exposed(n), left(n)
        integer :: i

        !$omp simd
        do i = 1, n
            exposed(i) = z(i)/max(loss(i), 1.0_wp)
            left(i) = z(i)*(1.0_wp - min(loss(i), 1.0_wp))
        end do
    end subroutine settle_cohorts

    !> A fishery's landed catch in a settled phase.
    pure function landed(self, model, f) result(catch)
        type(phase), intent(in) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: f
        real(wp) :: catch(lanes)

        catch = 0.0_wp
        if (.not. self%active(f)) return
        associate (p => self%first(f), q => self%first(f + 1) - 1)
            call landed_pairs(q - p + 1, model%stocks, size(self%kept, 3), model%stock_of(p:q), self%slot(p:q), &
                              self%rate(:, p:q), self%kept, self%exposed, catch)
        end associate
        catch = catch*self%k(1:lanes, f)
    end function landed

    pure subroutine landed_pairs(n, ns, slots, stock, slot, rate, kept, z, catch)
        integer, intent(in) :: n, ns, slots, stock(n), slot(n)
        real(wp), intent(in) :: rate(4, n), kept(lanes, 4, slots), z(lanes, 4, ns)
        real(wp), intent(inout) :: catch(lanes)
        integer :: i, p, s, j

        do p = 1, n
            s = stock(p)
            j = slot(p)
            !$omp simd
            do i = 1, lanes
                catch(i) = catch(i) + ((rate(1, p)*kept(i, 1, j)*z(i, 1, s) + rate(2, p)*kept(i, 2, j)*z(i, 2, s)) &
                                       + (rate(3, p)*kept(i, 3, j)*z(i, 3, s) + rate(4, p)*kept(i, 4, j)*z(i, 4, s)))
            end do
        end do
    end subroutine landed_pairs

    !> The landed catch C and the sublegals met U of one pair, by age, in a settled phase.
    pure subroutine pair_encounters(self, model, f, p, rules, legal, sublegal)
        type(phase), intent(in) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: f, p
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp), intent(out) :: legal(lanes, 4), sublegal(lanes, 4)
        real(wp) :: fished, in_phase
        integer :: i, a, s, j

        s = model%stock_of(p)
        j = self%slot(p)
        do a = 1, 4
            in_phase = model%in_phase(merge(1, 2, a <= 2), p)
            !$omp simd private(fished)
            do i = 1, lanes
                fished = self%exposed(i, a, s)*self%k(i, f)
                legal(i, a) = fished*self%rate(a, p)*self%kept(i, a, j)
                sublegal(i, a) = fished*in_phase*self%weight(i, p)*self%meeting(i, f)*rules(i, f_pnv + a - 1)
            end do
        end do
    end subroutine pair_encounters

    !> A fishery's landed catch and incidental deaths among chosen stocks and ages (1 or 0), in a settled phase.
    pure subroutine tally(self, model, year, f, rules, stocks, ages, catch, induced)
        type(phase), intent(in) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, f, stocks(model%stocks), ages(4)
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp), intent(inout) :: catch(lanes), induced(lanes)  !! Added to
        real(wp) :: legal(lanes, 4), met(lanes, 4), per_legal(lanes), per_sublegal(lanes)
        integer :: i, a

        associate (p => self%first(f), q => self%first(f + 1) - 1)
            call tally_pairs(q - p + 1, model%stocks, size(self%kept, 3), model%stock_of(p:q), self%slot(p:q), &
                             stocks, self%rate(:, p:q), model%in_phase(:, p:q), self%kept, self%weight(:, p:q), &
                             self%exposed, legal, met)
        end associate
        call death_rates(self, model, year, f, rules, per_legal, per_sublegal)
        do a = 1, 4
            if (ages(a) == 0) cycle
            !$omp simd
            do i = 1, lanes
                catch(i) = catch(i) + self%k(i, f)*legal(i, a)
                induced(i) = induced(i) + self%k(i, f)*(legal(i, a)*per_legal(i) &
                             + met(i, a)*self%meeting(i, f)*rules(i, f_pnv + a - 1)*per_sublegal(i))
            end do
        end do
    end subroutine tally

    pure subroutine tally_pairs(n, ns, slots, stock, slot, chosen, rate, in_phase, kept, weight, z, legal, met)
        integer, intent(in) :: n, ns, slots, stock(n), slot(n), chosen(ns)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4, slots), weight(lanes, n), z(lanes, 4, ns)
        real(wp), intent(out) :: legal(lanes, 4), met(lanes, 4)
        integer :: i, p, s, j

        legal = 0.0_wp
        met = 0.0_wp
        do p = 1, n
            s = stock(p)
            if (chosen(s) == 0) cycle
            j = slot(p)
            !$omp simd
            do i = 1, lanes
                legal(i, 1) = legal(i, 1) + rate(1, p)*kept(i, 1, j)*z(i, 1, s)
                legal(i, 2) = legal(i, 2) + rate(2, p)*kept(i, 2, j)*z(i, 2, s)
                legal(i, 3) = legal(i, 3) + rate(3, p)*kept(i, 3, j)*z(i, 3, s)
                legal(i, 4) = legal(i, 4) + rate(4, p)*kept(i, 4, j)*z(i, 4, s)
                met(i, 1) = met(i, 1) + weight(i, p)*in_phase(1, p)*z(i, 1, s)
                met(i, 2) = met(i, 2) + weight(i, p)*in_phase(1, p)*z(i, 2, s)
                met(i, 3) = met(i, 3) + weight(i, p)*in_phase(2, p)*z(i, 3, s)
                met(i, 4) = met(i, 4) + weight(i, p)*in_phase(2, p)*z(i, 4, s)
            end do
        end do
    end subroutine tally_pairs

end module tyee_chinook_fishing
