!> FRAM's inputs, and the state of a block of evaluations. tyee_fram_codes defines cohorts, openings and cells.
!>
!> A stage is the preterminal or the terminal half of a step, whose fisheries act at once. The evaluations of a block
!> lie side by side in `lanes`, which every inner loop runs over. Unit effort is that of the base period.
module tyee_fram_layout
    use, intrinsic :: iso_c_binding, only: c_int
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_fram_codes, only: method_idle, n_parts, opening_method, opening_terminal
    implicit none
    private
    public :: preterminal_stage, terminal_stage, step_of_stage, stage_of_opening, is_idle

    integer, parameter, public :: stages_in_step = 2

    !> What every evaluation of a batch shares. An index that is named after a prefix takes the codes with that prefix.
    type, public :: fram_model
        logical :: chinook    !! Or else coho
        logical :: corrected  !! Sublegal tuning for Chinook, the bias correction for coho
        integer :: cohorts    !! Stocks times ages
        integer :: fisheries  !! In each step
        integer :: steps      !! In the year
        real(wp), pointer, contiguous :: rules(:, :) => null()                 !! (rule_, opening)
        real(wp), pointer, contiguous :: biology(:, :) => null()               !! (biology_, cohort)
        integer(c_int), pointer, contiguous :: opening_labels(:, :) => null()  !! (opening_, opening)
        integer(c_int), pointer, contiguous :: in_local_run(:, :) => null()    !! (cohort, run): 1 if part of it, else 0
        real(wp), pointer, contiguous :: base_cohort(:) => null()              !! By cohort: base-period recruits [fish]
        real(wp), pointer, contiguous :: maturation(:, :) => null()            !! (cohort, step): share that matures
        integer(c_int), pointer, contiguous :: first_cell(:) => null()         !! Of each opening, and one past the last
        integer(c_int), pointer, contiguous :: cell_labels(:, :) => null()     !! (cell_, cell)
        real(wp), pointer, contiguous :: cell_base(:, :) => null()             !! (base_, cell)
        integer(c_int), pointer, contiguous :: first_entry(:, :) => null()     !! (pool, opening), and one past its last
        integer(c_int), pointer, contiguous :: entry_cohort(:) => null()       !! By entry of a pool: its cohort
        real(wp), pointer, contiguous :: entry_rate(:) => null()               !! And its encounters per fish
    end type fram_model

    !> The non-retention deaths of an opening, for each fish of the four kinds that they can be computed from.
    type, public :: non_retention_rates
        real(wp) :: per_legal(lanes)     !! Per legal encounter at unit effort
        real(wp) :: per_sublegal(lanes)  !! Per sublegal encounter at unit effort
        real(wp) :: per_landed(lanes)    !! Per fish that the non-selective part lands
        real(wp) :: per_shaker(lanes)    !! Per shaker death in the non-selective part
    end type non_retention_rates

    !> How hard an opening is fished, and what follows from that.
    type, public :: fram_fishing
        real(wp) :: effort(lanes, n_parts)          !! FisheryScaler, the effort over that of the base period
        real(wp) :: spared_share(lanes)             !! Of the spared cells, what the non-selective part passes over
        real(wp) :: shaker_rate(lanes)              !! h, deaths per sublegal fish released; 0 where nothing is landed
        type(non_retention_rates) :: non_retention  !! Deaths per fish
        real(wp) :: landed(lanes)                   !! Of all cohorts in both parts [fish]
        real(wp) :: induced(lanes)                  !! Likewise, killed but not landed [fish]
    end type fram_fishing

    !> The inputs and results of one block. Its pointers lead into a workspace, so busy loops take their part of them
    !> as an array of explicit shape. An array that a species does not need is empty. Ages count from the youngest.
    type, public :: fram_state
        real(wp), pointer, contiguous :: rules(:, :, :) => null()       !! (lane, rule_, opening): those that can vary
        real(wp), pointer, contiguous :: biology(:, :, :) => null()     !! (lane, biology_, cohort)
        real(wp), pointer, contiguous :: adjustment(:, :, :) => null()  !! (lane, age, opening): A, for Chinook
        real(wp), pointer, contiguous :: at_sea(:, :) => null()         !! (lane, cohort): between steps [fish]
        real(wp), pointer, contiguous :: abundance(:, :, :) => null()   !! (lane, cohort, stage): at its start [fish]
        real(wp), pointer, contiguous :: death_rate(:, :, :) => null()  !! (lane, cohort, stage): share that is killed
        real(wp), pointer, contiguous :: correction(:, :, :) => null()  !! (lane, cohort, stage): g, for coho
        real(wp), pointer, contiguous :: released_alive(:, :) => null() !! (lane, cohort): H - D in this stage, for coho
        real(wp), pointer, contiguous :: corrected_abundance(:, :) => null()  !! (lane, cohort): times g [fish]
        real(wp), allocatable :: start(:, :)           !! (cohort, step): at its start, in the first lane [fish]
        type(fram_fishing), allocatable :: fishing(:)  !! By opening
        integer :: fault(lanes)                        !! A fault code
        integer :: fault_cohort, fault_stage           !! Where the first lane's fault arose
        integer :: status                              !! status_bad_input once an unknown code has been met
    end type fram_state

contains

    !> The stage in which a step's preterminal fisheries act.
    elemental integer function preterminal_stage(step)
        integer, intent(in) :: step  !! Time step

        preterminal_stage = terminal_stage(step) - 1
    end function preterminal_stage

    !> The stage in which a step's terminal fisheries act.
    elemental integer function terminal_stage(step)
        integer, intent(in) :: step  !! Time step

        terminal_stage = stages_in_step*step
    end function terminal_stage

    !> The step that a stage is part of.
    elemental integer function step_of_stage(stage)
        integer, intent(in) :: stage  !! Preterminal or terminal

        step_of_stage = (stage + 1)/stages_in_step
    end function step_of_stage

    !> The stage in which an opening fishes.
    pure integer function stage_of_opening(model, opening) result(stage)
        type(fram_model), intent(in) :: model  !! The shared inputs
        integer, intent(in) :: opening         !! A fishery in a step
        integer :: step

        step = (opening - 1)/model%fisheries + 1
        stage = preterminal_stage(step)
        if (model%opening_labels(opening_terminal, opening) == 1) stage = terminal_stage(step)
    end function stage_of_opening

    !> Whether an opening kills nothing in any evaluation, and is therefore passed over.
    pure logical function is_idle(model, opening)
        type(fram_model), intent(in) :: model  !! The shared inputs
        integer, intent(in) :: opening         !! A fishery in a step

        is_idle = model%opening_labels(opening_method, opening) == method_idle
    end function is_idle

end module tyee_fram_layout
