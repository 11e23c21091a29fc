!> The fish that a fishery meets at unit effort.
module tyee_fram_encounters
    use tyee_kinds, only: wp
    use tyee_fram_layout, only: base_limit, cohort, fram_model, fram_state, growth, lanes, legal_rate, length_cv, &
                                mean_length, opening, size_limit, sublegal_rate, yearling
    implicit none
    private
    public :: cell_rates, base_rates, mean_lengths, cell_encounters, gather, scatter

    !> Encounters for each fish present.
    type :: cell_rates
        real(wp) :: legal(lanes), sublegal(lanes)
        real(wp) :: legal_released(lanes), sublegal_released(lanes)  !! Those that share out non-retention
    end type cell_rates

contains

    !> The share of fish longer than a limit: Abramowitz and Stegun (1964), 26.2.19, cut off at three deviations
    !> as in FRAM.
    elemental real(wp) function legal_share(limit, mean, cv)
        real(wp), intent(in) :: limit, mean, cv
        real(wp) :: z, x, tail

        z = (limit - mean)/(cv*mean)
        x = min(abs(z), 4.0_wp)
        tail = 1.0_wp + x*(0.049867347_wp + x*(0.0211410061_wp + x*(0.0032776263_wp &
                      + x*(0.0000380036_wp + x*(0.0000488906_wp + x*0.000005383_wp)))))
        tail = tail*tail
        tail = tail*tail
        tail = tail*tail
        tail = merge(0.0_wp, 0.5_wp, x > 3.0_wp)/(tail*tail)
        legal_share = merge(1.0_wp - tail, tail, z < 0.0_wp)
    end function legal_share

    !> Von Bertalanffy mean length at an age in months.
    elemental real(wp) function mean_lengths(asymptote, rate, origin, months)
        real(wp), intent(in) :: asymptote, rate, origin, months

        mean_lengths = asymptote*(1.0_wp - exp(-rate*(months - origin)))
    end function mean_lengths

    !> Legal and sublegal encounters of a Chinook cell at its base size limit, before the adjustment A.
    pure function base_rates(rates, limit) result(met)
        real(wp), intent(in) :: rates(5), limit
        real(wp) :: met(2), share

        share = legal_share(limit, rates(mean_length), rates(length_cv))
        met = [rates(legal_rate)*share, rates(sublegal_rate)*(1.0_wp - share)*rates(yearling)]
    end function base_rates

    !> The encounters of one cell.
    pure subroutine cell_encounters(model, state, cell, stage, at_base, met)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(in) :: state
        integer, intent(in) :: cell, stage
        logical, intent(in) :: at_base  !! Put the size limit at its base value
        type(cell_rates), intent(out) :: met
        integer :: c, o

        c = model%cells(cohort, cell)
        o = model%cells(opening, cell)
        if (model%chinook) then
            call chinook_rates(model%rates(:, cell), model%rules(base_limit, o), at_base, model%corrected, &
                               state%rules(:, size_limit, o), state%biology(:, growth, c), &
                               state%adjusted(:, modulo(c - 1, 4) + 1, o), met)
        else
            met = cell_rates(model%rates(legal_rate, cell), 0.0_wp, model%rates(legal_rate, cell), 0.0_wp)
            met%legal = met%legal*state%correction(:, c, stage)
        end if
    end subroutine cell_encounters

    !> A limit below the base makes legal some fish of the sublegal rate; one above it makes sublegal some of the
    !> legal rate. Without FRAM's correction, every limit counts as the base.
    pure subroutine chinook_rates(rates, base, at_base, corrected, limits, growths, adjusted, met)
        real(wp), intent(in) :: rates(5), base
        logical, intent(in) :: at_base, corrected
        real(wp), intent(in) :: limits(lanes), growths(lanes), adjusted(lanes)
        type(cell_rates), intent(out) :: met
        real(wp) :: limit(lanes), p(lanes), p0, small, large, cv, young, mean
        integer :: k

        large = rates(legal_rate)
        mean = rates(mean_length)
        cv = rates(length_cv)
        young = rates(yearling)
        limit = limits
        if (at_base) limit = base
        !$omp simd
        do k = 1, lanes
            p(k) = legal_share(limit(k), mean*growths(k), cv)
            met%legal_released(k) = large*p(k)
            met%sublegal_released(k) = rates(sublegal_rate)*adjusted(k)*(1.0_wp - p(k))*young
        end do
        met%legal = met%legal_released
        met%sublegal = met%sublegal_released
        if (at_base .or. .not. corrected) return
        !$omp simd private(p0, small)
        do k = 1, lanes
            p0 = legal_share(base, mean*growths(k), cv)
            small = rates(sublegal_rate)*adjusted(k)
            met%legal(k) = merge(large*p0 + small*(p(k) - p0), met%legal(k), limit(k) < base)
            met%sublegal(k) = merge(small*(1.0_wp - p0) + large*(p0 - p(k)), met%sublegal(k), limit(k) > base)
        end do
    end subroutine chinook_rates

    !> Add up a pool: its rates times the fish present.
    pure subroutine gather(model, pool, present, total)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: pool
        real(wp), intent(in) :: present(lanes, model%cohorts)
        real(wp), intent(out) :: total(lanes)
        real(wp) :: running(lanes), rate
        integer :: i, c, k

        running = 0.0_wp
        do i = model%first_entry(pool), model%first_entry(pool + 1) - 1
            c = model%entry_cohort(i)
            if (c < 1) exit  ! never; it keeps gfortran from vectorising across entries too, which is far slower
            rate = model%entry_rate(i)
            !$omp simd
            do k = 1, lanes
                running(k) = running(k) + rate*present(k, c)
            end do
        end do
        total = running
    end subroutine gather

    !> Hand out a pool: add its rates, times a factor, to each of its cohorts.
    pure subroutine scatter(model, pool, factor, total)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: pool
        real(wp), intent(in) :: factor(lanes)
        real(wp), intent(inout) :: total(lanes, model%cohorts)
        real(wp) :: held(lanes), rate
        integer :: i, c, k

        held = factor
        do i = model%first_entry(pool), model%first_entry(pool + 1) - 1
            c = model%entry_cohort(i)
            rate = model%entry_rate(i)
            !$omp simd
            do k = 1, lanes
                total(k, c) = total(k, c) + rate*held(k)
            end do
        end do
    end subroutine scatter

end module tyee_fram_encounters
