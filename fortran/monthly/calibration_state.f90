!> What a calibration finds, and what its stages hand to one another. Symbols are those of tyee_monthly_equations.
module tyee_monthly_calibration_state
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_no_memory
    use tyee_monthly_codes, only: maturities, months
    use tyee_monthly_coast, only: coast_t
    implicit none
    private
    public :: calibration_t, allocate_calibration

    type :: calibration_t
        ! By maturity and stock age:
        real(wp), allocatable :: survival(:, :)         !! S, the share that survives a month's natural death
        real(wp), allocatable :: growth(:, :)           !! Multiplier of the mean lengths
        logical, allocatable :: new_lengths(:, :)       !! Whether they differ from those of the last calibration
        ! By step, maturity and stock age:
        real(wp), allocatable :: mean(:, :, :)          !! Mean length L [length]
        real(wp), allocatable :: sd(:, :, :)            !! Its standard deviation sigma [length]
        real(wp), allocatable :: stock_fish(:, :, :)    !! N_c of the whole stock [fish]
        ! By cell:
        real(wp), allocatable :: legal(:)               !! Share above the limit, lambda
        real(wp), allocatable :: sublegal(:)            !! Share below it, nu
        real(wp), allocatable :: sublegal_mortality(:)  !! r; 1 in a ratio cell [deaths per sublegal fish]
        real(wp), allocatable :: removed(:)             !! Catch with its release and drop-off deaths; spawners [fish]
        ! By link:
        real(wp), allocatable :: taken(:)               !! Its part of the cell's number, or its induced deaths [fish]
        real(wp), allocatable :: rate(:)                !! rho [1/month]
        ! By step, maturity and cohort:
        real(wp), allocatable :: from_catch(:, :, :)    !! N_c of the substock [fish]
        real(wp), allocatable :: overdrawn(:, :, :)     !! Allocated to the substock, beyond what it had [fish]
        real(wp), allocatable :: deaths(:, :, :)        !! Landed and induced [fish]
        real(wp), allocatable :: spawners(:, :, :)      !! [fish]
        real(wp), allocatable :: fish(:, :, :)          !! N at the start of the month [fish]
        ! By maturity and cohort:
        real(wp), allocatable :: maturity_share(:, :)   !! 1 - mu and mu
        real(wp), allocatable :: cohort_survival(:, :)  !! S
        real(wp), allocatable :: remaining(:, :)        !! N_c in the month that the catch allocation has reached [fish]
        real(wp), allocatable :: from_induced(:, :)     !! N_I in the month that the induced one has reached [fish]
        ! By cohort:
        logical, allocatable :: oldest(:)               !! Whether it is its substock's last
        integer, allocatable :: last_step(:)            !! In which all its mature survivors escape
        ! By pool:
        real(wp), allocatable :: left_out(:)            !! Induced deaths with no fish to fall on [fish]
        real(wp), allocatable :: of_all_ages(:)         !! Y_c summed over ages [fish]
        real(wp), allocatable :: of_age(:)              !! Y_c of the age that the allocation has reached [fish]
        real(wp), allocatable :: with_induced(:)        !! D of that age [fish]
    end type calibration_t

contains

    !> Allocate a calibration, which may then be filled any number of times.
    pure subroutine allocate_calibration(coast, fit, status)
        type(coast_t), intent(in) :: coast       !! The model
        type(calibration_t), intent(out) :: fit  !! Its calibration, not yet filled
        integer, intent(out) :: status           !! status_ok or status_no_memory
        integer :: failed

        associate (t => months, m => maturities, a => size(coast%stock_ages), c => size(coast%cohorts), &
                   k => size(coast%cells), l => size(coast%links), p => size(coast%landed))
            ! allow(multiple-allocations-with-stat)
            allocate (fit%survival(m, a), fit%growth(m, a), fit%new_lengths(m, a), &
                      fit%mean(t, m, a), fit%sd(t, m, a), fit%stock_fish(t, m, a), &
                      fit%legal(k), fit%sublegal(k), fit%sublegal_mortality(k), fit%removed(k), &
                      fit%taken(l), fit%rate(l), &
                      fit%from_catch(t, m, c), fit%overdrawn(t, m, c), fit%deaths(t, m, c), fit%spawners(t, m, c), &
                      fit%fish(t, m, c), &
                      fit%maturity_share(m, c), fit%cohort_survival(m, c), fit%remaining(m, c), &
                      fit%from_induced(m, c), fit%oldest(c), fit%last_step(c), &
                      fit%left_out(p), fit%of_all_ages(p), fit%of_age(p), fit%with_induced(p), stat=failed)
        end associate
        status = merge(status_ok, status_no_memory, failed == 0)
        if (failed == 0) fit%growth = 0.0_wp
    end subroutine allocate_calibration

end module tyee_monthly_calibration_state
