!> How FRAM's inputs and the state of a block of evaluations are laid out. python/tyee/fram/layout.py has the same list.
!>
!> A cohort is one age of one stock. An opening is one fishery in one time step. A cell is a cohort in an opening, and
!> only cells with a base rate are stored. A stage is the preterminal or the terminal half of a step. The evaluations
!> of a block lie side by side in `lanes`, which every inner loop runs over.
module tyee_fram_layout
    use, intrinsic :: iso_c_binding, only: c_int
    use tyee_kinds, only: wp
    implicit none
    private
    public :: fram_model, fram_state, fram_fishing, ratio

    integer, parameter, public :: lanes = 32

    ! The rules of an opening. The first eight can differ between lanes. Mode and amount come in pairs:
    ! the non-selective part, then the mark-selective part.
    integer, parameter, public :: mode = 1, amount = 3, size_limit = 5, shaker_rate = 6, release_rate = 7
    integer, parameter, public :: retention_flag = 8, lane_rules = 8
    integer, parameter, public :: retention_input = 9, marked_misid = 13, unmarked_misid = 14, selective_dropoff = 15
    integer, parameter, public :: dropoff = 16, modelled_share = 17, base_limit = 18, legal_release_share = 19
    integer, parameter, public :: fishable = 20, adjustment = 21, target_ratio = 25, all_rules = 28
    real(wp), parameter, public :: by_scaler = 1.0_wp, by_quota = 2.0_wp  ! 0 is off, and 3 a harvest rate

    ! The biology of a cohort; natural mortality has one entry for each step.
    integer, parameter, public :: recruit_scaler = 1, growth = 2, natural_mortality = 3

    ! The kind of an opening, and its ways of being added up.
    integer, parameter, public :: terminal = 1, method = 2, local_run = 3
    integer, parameter, public :: idle = 0, pooled = 1, pooled_at_base = 2, by_cell = 3

    ! The labels and the rates of a cell.
    integer, parameter, public :: cohort = 1, opening = 2, mark = 3, spared = 4
    integer, parameter, public :: legal_rate = 1, sublegal_rate = 2, yearling = 3, mean_length = 4, length_cv = 5

    ! Why an evaluation has no result.
    integer, parameter, public :: handled_too_often = 1, quotas_unsettled = 2

    !> What every evaluation of a batch shares. A pool holds the encounter rates of an opening at its base size limit:
    !> legal fish by mark, then sublegal fish by age.
    type :: fram_model
        logical :: chinook
        logical :: corrected  !! Sublegal tuning for Chinook, the bias correction for coho
        integer :: ages, cohorts, fisheries, steps
        real(wp), pointer, contiguous :: rules(:, :) => null()         !! (rule, opening)
        integer(c_int), pointer, contiguous :: kinds(:, :) => null()   !! (3, opening)
        integer(c_int), pointer, contiguous :: local(:, :) => null()   !! (cohort, run): 1 if it is part of a local run
        real(wp), pointer, contiguous :: base_cohort(:) => null()
        real(wp), pointer, contiguous :: maturation(:, :) => null()    !! (cohort, step)
        integer(c_int), pointer, contiguous :: first_cell(:) => null() !! Of each opening, and one past the last
        integer(c_int), pointer, contiguous :: cells(:, :) => null()   !! (4, cell)
        real(wp), pointer, contiguous :: rates(:, :) => null()         !! (5, cell)
        integer(c_int), pointer, contiguous :: first_entry(:) => null() !! Of each pool, and one past the last
        integer(c_int), pointer, contiguous :: entry_cohort(:) => null()
        real(wp), pointer, contiguous :: entry_rate(:) => null()
    end type fram_model

    !> How hard an opening is fished, and what follows from that.
    type :: fram_fishing
        real(wp) :: effort(lanes, 2)   !! E and E'
        real(wp) :: exposed(lanes)     !! 0 where the non-selective part spares the Tulalip stocks, else 1
        real(wp) :: shaken(lanes)      !! h, or 0 where nothing is landed
        real(wp) :: per_legal(lanes)   !! Non-retention deaths for each legal fish met
        real(wp) :: per_sublegal(lanes)
        real(wp) :: per_landed(lanes)  !! Non-retention deaths for each fish that the non-selective part lands
        real(wp) :: per_shaker(lanes)
        real(wp) :: landed(lanes), induced(lanes)
    end type fram_fishing

    !> The inputs and results of one block. Its arrays by lane are cut from one store, on the boundaries of cache lines.
    !> Loops over a pointer are not vectorised, so the busy ones take their part of it as an array of explicit shape.
    type :: fram_state
        real(wp), pointer, contiguous :: rules(:, :, :) => null()       !! (lane, rule, opening)
        real(wp), pointer, contiguous :: biology(:, :, :) => null()     !! (lane, item, cohort)
        real(wp), pointer, contiguous :: adjusted(:, :, :) => null()    !! (lane, age, opening): A
        real(wp), pointer, contiguous :: present(:, :, :) => null()     !! (lane, cohort, stage): N
        real(wp), pointer, contiguous :: killed(:, :, :) => null()      !! (lane, cohort, stage): deaths over N
        real(wp), pointer, contiguous :: correction(:, :, :) => null()  !! (lane, cohort, stage): g, for coho
        real(wp), pointer, contiguous :: scratch(:, :, :) => null()     !! (lane, cohort, 2), for coho
        real(wp), pointer, contiguous :: alive(:, :) => null()          !! (lane, cohort)
        real(wp), allocatable :: start(:, :)          !! (cohort, step), of the first lane
        type(fram_fishing), allocatable :: fishing(:) !! By opening
        integer :: fault(lanes)
        integer :: fault_at(2)                        !! The cohort and stage of the first lane's fault
    end type fram_state

contains

    !> A quotient that is 0 where its divisor is.
    pure function ratio(above, below)
        real(wp), intent(in) :: above(lanes), below(lanes)
        real(wp) :: ratio(lanes)
        integer :: k

        !$omp simd
        do k = 1, lanes
            ratio(k) = merge(above(k), 0.0_wp, abs(below(k)) > 0.0_wp)/merge(below(k), 1.0_wp, abs(below(k)) > 0.0_wp)
        end do
    end function ratio

end module tyee_fram_layout
