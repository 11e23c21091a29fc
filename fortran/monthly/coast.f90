!> The sparse form of a monthly model. python/tyee/monthly/coast.py builds it, and packs it in this order.
!>
!> A *year* is one age of a stock, and a *cohort* one age of a substock; each has an immature and a mature part.
!> A *cell* is what one fishery does to one part of a year in one month, and has a *link* to each cohort on its path.
!> A *pool* holds the induced deaths of one fishery, species and month. A *step* is a month of the model's year.
module tyee_monthly_coast
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    implicit none
    private
    public :: coast_t, cell_t, unpack_coast

    integer, parameter, public :: immature = 1, mature = 2
    integer, parameter, public :: catch_cell = 0, spawner_cell = 1, ratio_cell = 2

    type :: year_t
        integer :: age
        logical :: youngest, oldest
        integer :: first, last, stride  !! Its cohorts
        real(wp) :: length(12, 2)       !! Mean length by step and maturity
        real(wp) :: sd_at_zero, sd_slope
    end type year_t

    type :: cohort_t
        integer :: year, substock
        real(wp) :: share  !! The substock's share of the recruits, beta
    end type cohort_t

    type :: cell_t
        integer :: kind, year, maturity, step, pool
        integer :: first, last  !! Its links
        real(wp) :: number      !! Fish landed, or spawners
        real(wp) :: limit       !! The size limit in calibration: 0 for none, huge if all are released
        real(wp) :: covered     !! Share of the open days that have a release mortality
        real(wp) :: drop_off    !! Deaths for each fish hooked
    end type cell_t

    !> Where each kind of input that a setting can change starts, less one, in the one vector of them all.
    type :: offsets_t
        integer :: effort, limit, closed, mortality, growth, recruitment, release, ratio
    end type offsets_t

    type :: coast_t
        logical :: fishing_first
        type(offsets_t) :: at
        type(year_t), allocatable :: years(:)
        type(cohort_t), allocatable :: cohorts(:)  !! By substock, then age
        type(cell_t), allocatable :: cells(:)      !! By year, maturity and step
        integer, allocatable :: first_cell(:)      !! Of each step, maturity and year, and one past the end
        integer, allocatable :: links(:)           !! The cohort of each link
        integer, allocatable :: by_age(:)          !! The years, oldest first
        real(wp), allocatable :: landed(:)         !! Of each pool: the landings to which psi applies
    end type coast_t

contains

    !> Read a coast from two flat arrays, in which indices count from 0.
    pure subroutine unpack_coast(whole, reals, coast, status)
        integer, intent(in) :: whole(:)
        real(wp), intent(in) :: reals(:)
        type(coast_t), intent(out) :: coast
        integer, intent(out) :: status
        integer :: i, r, k, failed

        associate (years => whole(1), cohorts => whole(2), cells => whole(3), links => whole(4), pools => whole(5))
            ! allow(multiple-allocations-with-stat)
            allocate (coast%years(years), coast%cohorts(cohorts), coast%cells(cells), coast%first_cell(24*years + 1), &
                      coast%links(links), coast%by_age(years), coast%landed(pools), stat=failed)
            status = merge(status_ok, status_no_memory, failed == 0)
            if (failed /= 0) return
            coast%fishing_first = whole(6) == 1
            coast%at = offsets_t(whole(7), whole(8), whole(9), whole(10), whole(11), whole(12), whole(13), whole(14))
            i = 14
            r = 0
            do k = 1, years
                coast%years(k) = year_t(whole(i + 1), whole(i + 2) == 1, whole(i + 3) == 1, whole(i + 4) + 1, &
                                        whole(i + 5) + 1, whole(i + 6), reshape(reals(r + 1:r + 24), [12, 2]), &
                                        reals(r + 25), reals(r + 26))
                coast%by_age(k) = whole(i + 7) + 1
                i = i + 7
                r = r + 26
            end do
            do k = 1, cohorts
                coast%cohorts(k) = cohort_t(whole(i + 1) + 1, whole(i + 2) + 1, reals(r + 1))
                i = i + 2
                r = r + 1
            end do
            do k = 1, cells
                coast%cells(k) = cell_t(whole(i + 1), whole(i + 2) + 1, whole(i + 3) + 1, whole(i + 4) + 1, &
                                        whole(i + 5) + 1, whole(i + 6) + 1, whole(i + 7), &
                                        reals(r + 1), reals(r + 2), reals(r + 3), reals(r + 4))
                i = i + 7
                r = r + 4
            end do
            coast%links(:) = whole(i + 1:i + links) + 1
            coast%first_cell(:) = whole(i + links + 1:) + 1
            coast%landed(:) = reals(r + 1:)
        end associate
    end subroutine unpack_coast

end module tyee_monthly_coast
