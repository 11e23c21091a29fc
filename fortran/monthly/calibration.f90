!> From catch and escapement to recruits, maturation and fishing rates: Johnson (1975), equations 7 to 19.
module tyee_monthly_calibration
    use tyee_kinds, only: wp
    use tyee_codes, only: status_ok, status_bad_input, status_no_memory
    use tyee_monthly_codes, only: catch_cell, spawner_cell, ratio_cell, least_share, input_natural_mortality, &
                                  input_growth, input_release, input_ratio
    use tyee_monthly_coast, only: coast_t, immature, mature
    use tyee_monthly_month, only: back_calculate, split_at_limit, survivors
    implicit none
    private
    public :: calibration_t, allocate_calibration, calibrate

    !> An allocation that misses a cohort's size by less than this share of the stock's recruits takes it exactly.
    !> What rounding leaves would otherwise count as fish, and could draw a whole month's induced deaths.
    real(wp), parameter :: rounding = 1.0e-13_wp

    type :: calibration_t
        ! By maturity and year; by step, maturity and year:
        real(wp), allocatable :: survival(:, :), mean(:, :, :), sd(:, :, :)
        real(wp), allocatable :: stock_fish(:, :, :)  !! N_c of the whole stock
        logical, allocatable :: resized(:, :)         !! Its lengths are not those of the last calibration
        real(wp), allocatable :: growth(:, :)
        ! By cell. Deaths are rate*effort*N times the sum of legal (if it lands), short*if_short and drop_off.
        real(wp), allocatable :: legal(:), sublegal(:), sublegal_mortality(:)
        real(wp), allocatable :: removed(:)           !! Catch with its release and drop-off deaths, or spawners
        ! By link:
        real(wp), allocatable :: taken(:)             !! Its part of the cell's number, or its induced deaths
        real(wp), allocatable :: rate(:)              !! rho
        ! By step, maturity and cohort:
        real(wp), allocatable :: allotted(:, :, :)    !! N_c of the substock
        real(wp), allocatable :: overdrawn(:, :, :)   !! Fish allocated that the substock did not have
        real(wp), allocatable :: deaths(:, :, :), spawners(:, :, :)
        real(wp), allocatable :: fish(:, :, :)        !! N
        ! By maturity and cohort; by cohort:
        real(wp), allocatable :: maturity_share(:, :) !! Share of the cohort that is immature, and mature
        real(wp), allocatable :: cohort_survival(:, :), carried(:, :)
        logical, allocatable :: oldest(:)
        integer, allocatable :: last_step(:)          !! In which all its mature survivors escape
        ! By pool:
        real(wp), allocatable :: left_out(:)          !! Induced deaths with no fish to fall on
        real(wp), allocatable :: all_ages(:), this_age(:), with_induced(:)
    end type calibration_t

contains

    !> Allocate a calibration, which may then be filled any number of times.
    pure subroutine allocate_calibration(coast, fit, status)
        type(coast_t), intent(in) :: coast
        type(calibration_t), intent(out) :: fit
        integer, intent(out) :: status
        integer :: failed

        associate (y => size(coast%stock_ages), c => size(coast%cohorts), k => size(coast%cells), &
                   l => size(coast%links), p => size(coast%landed))
            ! allow(multiple-allocations-with-stat)
            allocate (fit%survival(2, y), fit%mean(12, 2, y), fit%sd(12, 2, y), fit%stock_fish(12, 2, y), &
                      fit%legal(k), fit%sublegal(k), fit%sublegal_mortality(k), fit%removed(k), &
                      fit%taken(l), fit%rate(l), &
                      fit%allotted(12, 2, c), fit%overdrawn(12, 2, c), fit%deaths(12, 2, c), fit%spawners(12, 2, c), &
                      fit%fish(12, 2, c), fit%maturity_share(2, c), fit%cohort_survival(2, c), fit%carried(2, c), &
                      fit%resized(2, y), fit%growth(2, y), fit%oldest(c), fit%last_step(c), &
                      fit%left_out(p), fit%all_ages(p), fit%this_age(p), fit%with_induced(p), stat=failed)
        end associate
        status = merge(status_ok, status_no_memory, failed == 0)
        if (failed == 0) fit%growth = 0.0_wp
    end subroutine allocate_calibration

    !> The whole calibration. The status is bad input if an SD of length is not positive, if there is catch where no
    !> fish is legal, or if the abundance overflows.
    pure subroutine calibrate(coast, inputs, fit, status)
        type(coast_t), intent(in) :: coast
        real(wp), intent(in) :: inputs(:)  !! See offsets_t
        type(calibration_t), intent(inout) :: fit
        integer, intent(out) :: status

        status = status_bad_input
        call grow(coast, inputs, fit)
        if (.not. all(fit%sd > 0.0_wp)) return
        call size_up(coast, inputs, fit)
        if (any(coast%cells%kind == catch_cell .and. fit%legal < least_share)) return
        call back_calculate_stocks(coast, fit)
        call allocate_catch(coast, fit)
        call allocate_induced(coast, inputs, fit)
        call back_calculate(size(coast%cohorts), coast%fishing_first, fit%oldest, fit%cohort_survival, fit%deaths, &
                            fit%spawners, fit%fish)
        if (.not. all(fit%fish < 1.0_wp/least_share)) return
        call find_rates(coast, fit)
        status = status_ok
    end subroutine calibrate

    !> Monthly survival, and the mean and SD of length.
    pure subroutine grow(coast, inputs, fit)
        type(coast_t), intent(in) :: coast
        real(wp), intent(in) :: inputs(:)
        type(calibration_t), intent(inout) :: fit
        integer :: y, m, c

        do y = 1, size(coast%stock_ages)
            do m = immature, mature
                fit%survival(m, y) = (1.0_wp - inputs(coast%offset(input_natural_mortality) + 2*(y - 1) + m)) &
                                     **(1.0_wp/12.0_wp)
                associate (growth => inputs(coast%offset(input_growth) + 2*(y - 1) + m))
                    fit%resized(m, y) = abs(growth - fit%growth(m, y)) > 0.0_wp .or. growth <= 0.0_wp
                    fit%growth(m, y) = growth
                    fit%mean(:, m, y) = coast%stock_ages(y)%length(:, m)*growth
                end associate
            end do
            fit%sd(:, :, y) = coast%stock_ages(y)%sd_at_zero + coast%stock_ages(y)%sd_slope*fit%mean(:, :, y)
        end do
        do c = 1, size(coast%cohorts)
            fit%cohort_survival(:, c) = fit%survival(:, coast%cohorts(c)%stock_age)
            fit%oldest(c) = coast%stock_ages(coast%cohorts(c)%stock_age)%oldest
        end do
    end subroutine grow

    !> The legal share of each cell, and the release and drop-off deaths that go with its catch.
    pure subroutine size_up(coast, inputs, fit)
        type(coast_t), intent(in) :: coast
        real(wp), intent(in) :: inputs(:)
        type(calibration_t), intent(inout) :: fit
        real(wp) :: hooked
        integer :: k

        do k = 1, size(coast%cells)
            associate (cell => coast%cells(k))
                if (fit%resized(cell%maturity, cell%stock_age)) then
                    call split_at_limit(cell%limit, fit%mean(cell%step, cell%maturity, cell%stock_age), &
                                        fit%sd(cell%step, cell%maturity, cell%stock_age), fit%legal(k), fit%sublegal(k))
                end if
                if (fit%sublegal(k) < least_share) fit%sublegal(k) = 0.0_wp
                fit%sublegal_mortality(k) = merge(1.0_wp, cell%covered*inputs(coast%offset(input_release) + k), &
                                                  cell%kind == ratio_cell)
                hooked = cell%number/max(fit%legal(k), least_share)
                fit%removed(k) = cell%number + hooked*(fit%sublegal_mortality(k)*fit%sublegal(k) + cell%drop_off)
            end associate
        end do
    end subroutine size_up

    !> The first estimate of each stock, from its catch alone: equations 8 to 11.
    pure subroutine back_calculate_stocks(coast, fit)
        type(coast_t), intent(in) :: coast
        type(calibration_t), intent(inout) :: fit
        integer :: k, y

        ! Every stock has a substock, so the arrays by cohort have room for the years.
        fit%deaths = 0.0_wp
        fit%spawners = 0.0_wp
        do k = 1, size(coast%cells)
            associate (t => coast%cells(k)%step, m => coast%cells(k)%maturity, a => coast%cells(k)%stock_age)
                if (coast%cells(k)%kind == spawner_cell) then
                    fit%spawners(t, m, a) = fit%spawners(t, m, a) + fit%removed(k)
                else
                    fit%deaths(t, m, a) = fit%deaths(t, m, a) + fit%removed(k)
                end if
            end associate
        end do
        y = size(coast%stock_ages)
        call back_calculate(y, coast%fishing_first, [(coast%stock_ages(k)%oldest, k=1, y)], fit%survival, fit%deaths, &
                            fit%spawners, fit%stock_fish)
    end subroutine back_calculate_stocks

    !> Take the substocks forwards together, and share each catch among those on its path: equations 12 to 15.
    pure subroutine allocate_catch(coast, fit)
        type(coast_t), intent(in) :: coast
        type(calibration_t), intent(inout) :: fit
        real(wp) :: recruits, entering, left
        integer :: y, m, t, c, k

        fit%deaths = 0.0_wp
        fit%spawners = 0.0_wp
        recruits = 0.0_wp
        do y = 1, size(coast%stock_ages)
            associate (year => coast%stock_ages(y))
                if (year%youngest) recruits = sum(fit%stock_fish(1, :, y))
                do c = year%first, year%last, year%stride
                    if (year%youngest) then
                        entering = coast%cohorts(c)%share*recruits
                    else
                        entering = fit%carried(immature, c - 1)
                    end if
                    fit%carried(:, c) = entering*maturity_split(fit%stock_fish(1, :, y))
                end do
                do m = immature, mature
                    do t = 1, 12
                        do k = coast%first_cell(t, m, y), coast%last_cell(t, m, y)
                            if (coast%cells(k)%kind /= ratio_cell) call share_cell(coast, k, fit)
                        end do
                        do c = year%first, year%last, year%stride
                            fit%allotted(t, m, c) = fit%carried(m, c)
                            left = survivors(coast%fishing_first, fit%survival(m, y), fit%carried(m, c), &
                                             fit%deaths(t, m, c), fit%spawners(t, m, c))
                            if (abs(left) <= rounding*recruits) left = 0.0_wp
                            fit%overdrawn(t, m, c) = max(-left, 0.0_wp)
                            fit%carried(m, c) = max(left, 0.0_wp)
                        end do
                    end do
                end do
            end associate
        end do
    end subroutine allocate_catch

    !> Equation 15, which gives a share, times the cell's catch. If the path is empty, the shares are beta.
    pure subroutine share_cell(coast, k, fit)
        type(coast_t), intent(in) :: coast
        integer, intent(in) :: k
        type(calibration_t), intent(inout) :: fit
        real(wp) :: total, share
        integer :: l

        associate (cell => coast%cells(k), t => coast%cells(k)%step, m => coast%cells(k)%maturity)
            total = 0.0_wp
            do l = cell%first, cell%last
                fit%taken(l) = fit%carried(m, coast%links(l))
                total = total + fit%taken(l)
            end do
            if (total <= 0.0_wp) then
                do l = cell%first, cell%last
                    fit%taken(l) = max(coast%cohorts(coast%links(l))%share, least_share)
                    total = total + fit%taken(l)
                end do
            end if
            do l = cell%first, cell%last
                share = fit%taken(l)/total
                if (share < 1.0e10_wp*least_share) share = 0.0_wp
                fit%taken(l) = share*cell%number
                associate (c => coast%links(l))
                    if (cell%kind == spawner_cell) then
                        fit%spawners(t, m, c) = fit%spawners(t, m, c) + fit%taken(l)
                    else
                        fit%deaths(t, m, c) = fit%deaths(t, m, c) + share*fit%removed(k)
                    end if
                end associate
            end do
        end associate
    end subroutine share_cell

    !> Share each pool among ages by Y_c, and within an age by equations 16 and 17, from the oldest age backwards.
    pure subroutine allocate_induced(coast, inputs, fit)
        type(coast_t), intent(in) :: coast
        real(wp), intent(in) :: inputs(:)
        type(calibration_t), intent(inout) :: fit
        integer :: k, l, first, last, t, i, c

        fit%all_ages = 0.0_wp
        do k = 1, size(coast%cells)
            associate (cell => coast%cells(k))
                if (cell%kind /= ratio_cell) cycle
                do l = cell%first, cell%last
                    fit%all_ages(cell%pool) = fit%all_ages(cell%pool) &
                                              + fit%sublegal(k)*fit%allotted(cell%step, cell%maturity, coast%links(l))
                end do
            end associate
        end do
        associate (psi => inputs(coast%offset(input_ratio) + 1:coast%offset(input_ratio) + size(coast%landed)))
            fit%left_out(:) = merge(psi*coast%landed, 0.0_wp, fit%all_ages <= 0.0_wp)
        end associate

        last = 0
        do while (last < size(coast%stock_ages))
            first = last + 1
            last = first
            do while (last < size(coast%stock_ages))
                if (coast%stock_ages(coast%by_age(last + 1))%age /= coast%stock_ages(coast%by_age(first))%age) exit
                last = last + 1
            end do
            ! From here on, carried is N_I at the start of the next month.
            do i = first, last
                associate (year => coast%stock_ages(coast%by_age(i)))
                    do c = year%first, year%last, year%stride
                        fit%carried(:, c) = 0.0_wp
                        if (.not. year%oldest) fit%carried(immature, c) = sum(fit%carried(:, c + 1))
                    end do
                end associate
            end do
            fit%this_age = 0.0_wp
            fit%with_induced = 0.0_wp
            do t = 12, 1, -1
                do i = first, last
                    call count_exposed(coast, coast%by_age(i), t, fit)
                end do
                do i = first, last
                    call share_pools(coast, inputs, coast%by_age(i), t, fit)
                end do
            end do
        end do
    end subroutine allocate_induced

    !> Add one year to Y_c and D of equation 16. This leaves each link's term of D in taken, and N_I/S in carried.
    pure subroutine count_exposed(coast, y, t, fit)
        type(coast_t), intent(in) :: coast
        integer, intent(in) :: y, t
        type(calibration_t), intent(inout) :: fit
        integer :: m, k, l, c

        do c = coast%stock_ages(y)%first, coast%stock_ages(y)%last, coast%stock_ages(y)%stride
            fit%carried(:, c) = fit%carried(:, c)/fit%survival(:, y)
        end do
        do m = immature, mature
            do k = coast%first_cell(t, m, y), coast%last_cell(t, m, y)
                if (coast%cells(k)%kind /= ratio_cell) cycle
                associate (p => coast%cells(k)%pool)
                    do l = coast%cells(k)%first, coast%cells(k)%last
                        c = coast%links(l)
                        fit%taken(l) = fit%sublegal(k)*(fit%allotted(t, m, c) + fit%carried(m, c))
                        fit%this_age(p) = fit%this_age(p) + fit%sublegal(k)*fit%allotted(t, m, c)
                        fit%with_induced(p) = fit%with_induced(p) + fit%taken(l)
                    end do
                end associate
            end do
        end do
    end subroutine count_exposed

    !> Equation 17 for one year and month, and the next step back of N_I.
    pure subroutine share_pools(coast, inputs, y, t, fit)
        type(coast_t), intent(in) :: coast
        real(wp), intent(in) :: inputs(:)
        integer, intent(in) :: y, t
        type(calibration_t), intent(inout) :: fit
        real(wp) :: each, back
        integer :: m, k, l, c

        do m = immature, mature
            back = merge(1.0_wp, 1.0_wp/fit%survival(m, y), coast%fishing_first)
            do k = coast%first_cell(t, m, y), coast%last_cell(t, m, y)
                if (coast%cells(k)%kind /= ratio_cell) cycle
                associate (p => coast%cells(k)%pool)
                    each = 0.0_wp
                    if (fit%this_age(p) > 0.0_wp) then
                        each = inputs(coast%offset(input_ratio) + p)*coast%landed(p)* &
                               (fit%this_age(p)/fit%with_induced(p))/fit%all_ages(p)
                    end if
                end associate
                do l = coast%cells(k)%first, coast%cells(k)%last
                    c = coast%links(l)
                    fit%taken(l) = each*fit%taken(l)
                    fit%deaths(t, m, c) = fit%deaths(t, m, c) + fit%taken(l)
                    fit%carried(m, c) = fit%carried(m, c) + back*fit%taken(l)
                end do
            end do
        end do
    end subroutine share_pools

    !> Maturation (equation 18b, sexes pooled) and the rates of equation 19.
    pure subroutine find_rates(coast, fit)
        type(coast_t), intent(in) :: coast
        type(calibration_t), intent(inout) :: fit
        real(wp) :: gamma
        integer :: c, k, l

        do c = 1, size(coast%cohorts)
            fit%maturity_share(:, c) = maturity_split(fit%fish(1, :, c))
            fit%last_step(c) = count(fit%fish(:, mature, c) > 0.0_wp)
            if (fit%last_step(c) == 0) fit%last_step(c) = 12
        end do
        do k = 1, size(coast%cells)
            associate (cell => coast%cells(k))
                gamma = merge(fit%sublegal(k), fit%legal(k), cell%kind == ratio_cell)
                do l = cell%first, cell%last
                    fit%rate(l) = 0.0_wp
                    if (fit%taken(l) > 0.0_wp) then
                        fit%rate(l) = fit%taken(l)/fit%fish(cell%step, cell%maturity, coast%links(l))/gamma
                    end if
                end do
            end associate
        end do
    end subroutine find_rates

    !> The immature and mature shares of an age. If it has no fish, any that reach it mature.
    pure function maturity_split(fish) result(split)
        real(wp), intent(in) :: fish(:)
        real(wp) :: split(2)

        split = [0.0_wp, 1.0_wp]
        if (sum(fish) > 0.0_wp) split = fish/sum(fish)
    end function maturity_split

end module tyee_monthly_calibration
