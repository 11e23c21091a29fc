!> The sizes of the cohort reconstruction. Python reads them from the extension.
module tyee_cohort_codes
    implicit none
    private

    integer, parameter, public :: months = 12  !! In a model year
    !> The ways in which fish leave a brood at one age: as impacts in each month, or in its mature run.
    integer, parameter, public :: exits = months + 1
    integer, parameter, public :: mature_run = exits  !! Its position among them

end module tyee_cohort_codes
