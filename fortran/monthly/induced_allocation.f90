!> Sharing the induced deaths that are given as a ratio: Johnson (1975), "Induced Mortality Allocation".
module tyee_monthly_induced_allocation
    use tyee_kinds, only: wp
    use tyee_monthly_codes, only: months, ratio_cell, input_ratio
    use tyee_monthly_coast, only: coast_t, immature, mature
    use tyee_monthly_calibration_state, only: calibration_t
    use tyee_monthly_equations, only: abundance_before, induced_by_ratio, induced_per_sublegal, sublegal_fish
    implicit none
    private
    public :: allocate_induced

    real(wp), parameter :: no_fish = 0.0_wp, one_fish = 1.0_wp

contains

    !> Share each pool among ages, and within an age among cohorts, from the oldest age backwards.
    pure subroutine allocate_induced(coast, inputs, fit)
        type(coast_t), intent(in) :: coast         !! The model
        real(wp), intent(in) :: inputs(:)          !! Its parts input_*, in their units
        type(calibration_t), intent(inout) :: fit  !! Gains left_out, and the taken and deaths of ratio cells
        integer :: first, last

        associate (psi => inputs(coast%offset(input_ratio) + 1:coast%offset(input_ratio) + size(coast%landed)))
            call count_all_ages(coast, fit)
            fit%left_out(:) = merge(induced_by_ratio(psi, coast%landed), no_fish, fit%of_all_ages <= no_fish)
            last = 0
            do while (last < size(coast%by_age))
                first = last + 1
                last = first
                do while (last < size(coast%by_age))
                    if (coast%stock_ages(coast%by_age(last + 1))%age /= coast%stock_ages(coast%by_age(first))%age) exit
                    last = last + 1
                end do
                call allocate_age(coast, psi, coast%by_age(first:last), fit)
            end do
        end associate
    end subroutine allocate_induced

    !> Y_c of each pool, summed over ages.
    pure subroutine count_all_ages(coast, fit)
        type(coast_t), intent(in) :: coast         !! The model
        type(calibration_t), intent(inout) :: fit  !! Gains of_all_ages
        integer :: k, l

        fit%of_all_ages = no_fish
        do k = 1, size(coast%cells)
            if (coast%cells(k)%kind /= ratio_cell) cycle
            associate (t => coast%cells(k)%step, m => coast%cells(k)%maturity, p => coast%cells(k)%pool)
                do l = coast%cells(k)%first, coast%cells(k)%last
                    fit%of_all_ages(p) = fit%of_all_ages(p) &
                                         + sublegal_fish(fit%sublegal(k), fit%from_catch(t, m, coast%links(l)), no_fish)
                end do
            end associate
        end do
    end subroutine count_all_ages

    !> Allocate to one age of every stock, from its last month backwards.
    pure subroutine allocate_age(coast, psi, stock_ages, fit)
        type(coast_t), intent(in) :: coast         !! The model
        real(wp), intent(in) :: psi(:)             !! By pool [deaths per fish landed]
        integer, intent(in) :: stock_ages(:)       !! All those of the age
        type(calibration_t), intent(inout) :: fit  !! Older ages are done
        integer :: i, c, t

        do i = 1, size(stock_ages)
            associate (stock_age => coast%stock_ages(stock_ages(i)))
                do c = stock_age%first, stock_age%last, stock_age%stride
                    fit%from_induced(:, c) = no_fish
                    if (.not. stock_age%oldest) fit%from_induced(immature, c) = sum(fit%from_induced(:, c + 1))
                end do
            end associate
        end do
        fit%of_age = no_fish
        fit%with_induced = no_fish
        do t = months, 1, -1
            do i = 1, size(stock_ages)
                call count_sublegal(coast, stock_ages(i), t, fit)
            end do
            do i = 1, size(stock_ages)
                call add_induced_deaths(coast, psi, stock_ages(i), t, fit)
            end do
        end do
    end subroutine allocate_age

    !> Add one stock age to Y_c and D of a month's pools.
    pure subroutine count_sublegal(coast, a, t, fit)
        type(coast_t), intent(in) :: coast         !! The model
        integer, intent(in) :: a, t                !! The stock age and step
        type(calibration_t), intent(inout) :: fit  !! from_induced becomes N_I(t + 1)/S, and taken the terms of D
        integer :: m, k, l, c

        do m = immature, mature
            do c = coast%stock_ages(a)%first, coast%stock_ages(a)%last, coast%stock_ages(a)%stride
                fit%from_induced(m, c) = abundance_before(coast%fishing_first, fit%survival(m, a), &
                                                          later=fit%from_induced(m, c), deaths=no_fish, &
                                                          spawners=no_fish)
            end do
            do k = coast%first_cell(t, m, a), coast%last_cell(t, m, a)
                if (coast%cells(k)%kind /= ratio_cell) cycle
                associate (p => coast%cells(k)%pool)
                    do l = coast%cells(k)%first, coast%cells(k)%last
                        c = coast%links(l)
                        fit%taken(l) = sublegal_fish(fit%sublegal(k), fit%from_catch(t, m, c), fit%from_induced(m, c))
                        fit%of_age(p) = fit%of_age(p) + sublegal_fish(fit%sublegal(k), fit%from_catch(t, m, c), no_fish)
                        fit%with_induced(p) = fit%with_induced(p) + fit%taken(l)
                    end do
                end associate
            end do
        end do
    end subroutine count_sublegal

    !> Give one stock age its part of a month's pools.
    pure subroutine add_induced_deaths(coast, psi, a, t, fit)
        type(coast_t), intent(in) :: coast         !! The model
        real(wp), intent(in) :: psi(:)             !! By pool [deaths per fish landed]
        integer, intent(in) :: a, t                !! The stock age and step
        type(calibration_t), intent(inout) :: fit  !! taken becomes the induced deaths, and from_induced N_I(t)
        real(wp) :: rate, fish_per_death
        integer :: m, k, l, c

        do m = immature, mature
            fish_per_death = abundance_before(coast%fishing_first, fit%survival(m, a), later=no_fish, deaths=one_fish, &
                                              spawners=no_fish)
            do k = coast%first_cell(t, m, a), coast%last_cell(t, m, a)
                if (coast%cells(k)%kind /= ratio_cell) cycle
                associate (p => coast%cells(k)%pool)
                    rate = induced_per_sublegal(induced_by_ratio(psi(p), coast%landed(p)), fit%of_age(p), &
                                                fit%of_all_ages(p), fit%with_induced(p))
                end associate
                do l = coast%cells(k)%first, coast%cells(k)%last
                    c = coast%links(l)
                    fit%taken(l) = rate*fit%taken(l)
                    fit%deaths(t, m, c) = fit%deaths(t, m, c) + fit%taken(l)
                    fit%from_induced(m, c) = fit%from_induced(m, c) + fish_per_death*fit%taken(l)
                end do
            end do
        end do
    end subroutine add_induced_deaths

end module tyee_monthly_induced_allocation
