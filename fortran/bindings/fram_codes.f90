!> The codes and sizes that FRAM's kernel shares with Python, which reads them from the extension.
!>
!> A cohort is one age of one stock, numbered by stock and then age. An opening is one fishery in one time step,
!> numbered by step and then fishery. A cell is a cohort in an opening; only cells with a base rate are stored.
!> The symbols are those of tyee_fram_equations.
module tyee_fram_codes
    use, intrinsic :: iso_c_binding, only: c_double
    implicit none
    private

    integer, parameter, public :: chinook_ages = 4  !! Ages 2 to 5

    ! The parts of an opening, each with its own effort.
    integer, parameter, public :: part_non_selective = 1
    integer, parameter, public :: part_mark_selective = 2
    integer, parameter, public :: n_parts = 2

    ! Whether a stock has its adipose fin clipped.
    integer, parameter, public :: mark_unmarked = 1
    integer, parameter, public :: mark_marked = 2
    integer, parameter, public :: n_marks = 2

    ! The pools of an opening: one of legal fish for each mark, under its code, and one of sublegal fish for each age.
    integer, parameter, public :: first_sublegal_pool = n_marks + 1

    ! How the effort of a part is set, and so what its amount is.
    integer, parameter, public :: mode_off = 0           !! The amount is 0
    integer, parameter, public :: mode_scaler = 1        !! Effort over that of the base period
    integer, parameter, public :: mode_quota = 2         !! Landed catch of the whole fishery [fish]
    integer, parameter, public :: mode_harvest_rate = 3  !! Share of a local run that is landed

    ! FRAM's NonRetentionFlag for Chinook. For coho it is off or not.
    integer, parameter, public :: retention_off = 0
    integer, parameter, public :: retention_from_effort = 1
    integer, parameter, public :: retention_from_days = 2
    integer, parameter, public :: retention_from_encounters_by_size = 3
    integer, parameter, public :: retention_from_all_encounters = 4

    ! The rules of an opening. Those up to `n_varied_rules` can differ between the evaluations of a batch.
    integer, parameter, public :: rule_mode = 1                  !! Of the non-selective part
    integer, parameter, public :: rule_msf_mode = 2              !! Of the mark-selective part
    integer, parameter, public :: rule_amount = 3                !! Scaler, quota [fish] or harvest rate, by the mode
    integer, parameter, public :: rule_msf_amount = 4            !! The same for the mark-selective part
    integer, parameter, public :: rule_size_limit = 5            !! Minimum size [mm]
    integer, parameter, public :: rule_shaker_rate = 6           !! h, deaths per sublegal fish released
    integer, parameter, public :: rule_release_rate = 7          !! sfm, deaths per legal fish released selectively
    integer, parameter, public :: rule_retention_flag = 8        !! A retention code
    integer, parameter, public :: n_varied_rules = 8
    integer, parameter, public :: rule_cnr_input_1 = 9           !! CNRInput1 to CNRInput4, whose meaning the flag gives
    integer, parameter, public :: rule_cnr_input_2 = 10
    integer, parameter, public :: rule_cnr_input_3 = 11
    integer, parameter, public :: rule_cnr_input_4 = 12
    integer, parameter, public :: rule_marked_misid = 13         !! mre, share of legal marked fish that are released
    integer, parameter, public :: rule_unmarked_misid = 14       !! ure, share of legal unmarked fish that are kept
    integer, parameter, public :: rule_msf_drop_off = 15         !! Drop-off deaths per legal mark-selective encounter
    integer, parameter, public :: rule_drop_off = 16             !! Drop-off deaths per fish landed non-selectively
    integer, parameter, public :: rule_modelled_share = 17       !! MSP, share of the catch that is of modelled stocks
    integer, parameter, public :: rule_base_limit = 18           !! Minimum size in the base period [mm]
    integer, parameter, public :: rule_legal_release_share = 19  !! Release mortality of legal fish over h
    integer, parameter, public :: rule_fishable = 20             !! 1 if the base period has catch there, else 0
    integer, parameter, public :: rule_adjustment = 21           !! A at age 2; the older ages follow
    integer, parameter, public :: rule_target_ratio = 25         !! Sublegal over legal encounters, by age likewise
    integer, parameter, public :: n_rules = 28
    real(c_double), parameter, public :: no_target = -1.0_c_double  !! In place of a target ratio

    ! The biology of a cohort. All of it can differ between evaluations.
    integer, parameter, public :: biology_recruit_scaler = 1     !! Recruits over those of the base period
    integer, parameter, public :: biology_growth = 2             !! Multiplies mean length
    integer, parameter, public :: biology_natural_mortality = 3  !! M in step 1; the later steps follow

    ! The table that holds a varied input.
    integer, parameter, public :: table_rules = 1
    integer, parameter, public :: table_biology = 2

    ! The labels of an opening.
    integer, parameter, public :: opening_terminal = 1   !! 1 if it fishes on mature fish, else 0
    integer, parameter, public :: opening_method = 2     !! A method code
    integer, parameter, public :: opening_local_run = 3  !! The run that its harvest rate is on, or `no_local_run`
    integer, parameter, public :: no_local_run = 0

    ! How the encounters of an opening are added up.
    integer, parameter, public :: method_idle = 0            !! Not at all: it kills nothing
    integer, parameter, public :: method_pooled = 1          !! From its pools
    integer, parameter, public :: method_pooled_at_base = 2  !! From its pools while its limit is at the base value
    integer, parameter, public :: method_by_cell = 3         !! Cell by cell

    ! The labels of a cell.
    integer, parameter, public :: cell_cohort = 1
    integer, parameter, public :: cell_opening = 2
    integer, parameter, public :: cell_mark = 3    !! A mark code
    integer, parameter, public :: cell_spared = 4  !! 1 if a scaler of 0.99 spares it (Tulalip Bay), else 0

    ! The base-period figures of a cell. Coho have only the first.
    integer, parameter, public :: base_legal_rate = 1       !! BPER SHRF, encounters per legal fish
    integer, parameter, public :: base_sublegal_rate = 2    !! SLER SHRF, encounters per sublegal fish
    integer, parameter, public :: base_yearling_factor = 3  !! Y: 0 for a yearling stock at age 2 in winter, else 1
    integer, parameter, public :: base_mean_length = 4      !! [mm]
    integer, parameter, public :: base_length_cv = 5        !! Standard deviation of length over its mean

    ! What a term of a weighted sum counts [fish], and so what its index is.
    integer, parameter, public :: term_opening_landed = 1
    integer, parameter, public :: term_opening_induced = 2
    integer, parameter, public :: term_cohort_preterminal_deaths = 3
    integer, parameter, public :: term_cohort_terminal_deaths = 4
    integer, parameter, public :: term_cohort_escapement = 5
    integer, parameter, public :: term_cell_landed = 6
    integer, parameter, public :: term_cell_induced = 7
    integer, parameter, public :: term_cell_deaths = 8

    ! The columns of FRAM's Mortality table [fish].
    integer, parameter, public :: mortality_landed_catch = 1
    integer, parameter, public :: mortality_non_retention = 2
    integer, parameter, public :: mortality_shaker = 3
    integer, parameter, public :: mortality_drop_off = 4
    integer, parameter, public :: mortality_encounter = 5
    integer, parameter, public :: mortality_msf_landed_catch = 6
    integer, parameter, public :: mortality_msf_non_retention = 7
    integer, parameter, public :: mortality_msf_shaker = 8
    integer, parameter, public :: mortality_msf_drop_off = 9
    integer, parameter, public :: mortality_msf_encounter = 10

    ! The columns of FRAM's Cohort table [fish].
    integer, parameter, public :: abundance_start = 1     !! At the start of the step
    integer, parameter, public :: abundance_working = 2   !! After natural deaths
    integer, parameter, public :: abundance_mid = 3       !! After the preterminal fisheries
    integer, parameter, public :: abundance_mature = 4    !! Of those, the fish that mature
    integer, parameter, public :: abundance_immature = 5  !! And the rest

    ! Why an evaluation has no result.
    integer, parameter, public :: fault_none = 0
    integer, parameter, public :: fault_handled_too_often = 1  !! More than all of a coho stock would be handled
    integer, parameter, public :: fault_quotas_unsettled = 2   !! The coho quotas do not converge

end module tyee_fram_codes
