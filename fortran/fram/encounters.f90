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

    !> The encounters of one cell. A limit below the base makes legal some fish of the sublegal rate; one above it
    !> makes sublegal some of the legal rate.
    pure subroutine cell_encounters(model, state, cell, stage, at_base, met)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(in) :: state
        integer, intent(in) :: cell, stage
        logical, intent(in) :: at_base  !! Put the size limit at its base value
        type(cell_rates), intent(out) :: met
        real(wp) :: limit(lanes), base(lanes), mean(lanes), p(lanes), p0(lanes), small(lanes), large, cv, young
        integer :: c, o, k

        c = model%cells(cohort, cell)
        o = model%cells(opening, cell)
        large = model%rates(legal_rate, cell)
        if (.not. model%chinook) then
            met = cell_rates(large*state%correction(:, c, stage), 0.0_wp, large, 0.0_wp)
            return
        end if
        cv = model%rates(length_cv, cell)
        young = model%rates(yearling, cell)
        mean = model%rates(mean_length, cell)*state%biology(:lanes, growth, c)
        small = model%rates(sublegal_rate, cell)*state%adjusted(:lanes, modulo(c - 1, 4) + 1, o)
        base = model%rules(base_limit, o)
        limit = state%rules(:lanes, size_limit, o)
        if (at_base) limit = base
        if (.not. model%corrected) base = limit
        !$omp simd
        do k = 1, lanes
            p(k) = legal_share(limit(k), mean(k), cv)
        end do
        p0 = p
        if (model%corrected .and. .not. at_base) then
            !$omp simd
            do k = 1, lanes
                p0(k) = legal_share(base(k), mean(k), cv)
            end do
        end if
        !$omp simd
        do k = 1, lanes
            met%legal_released(k) = large*p(k)
            met%sublegal_released(k) = small(k)*(1.0_wp - p(k))*young
            met%legal(k) = merge(large*p0(k) + small(k)*(p(k) - p0(k)), large*p(k), limit(k) < base(k))
            met%sublegal(k) = merge(small(k)*(1.0_wp - p0(k)) + large*(p0(k) - p(k)), &
                                    small(k)*(1.0_wp - p(k))*young, limit(k) > base(k))
        end do
    end subroutine cell_encounters

    !> Add up a pool: its rates times the fish present.
    pure subroutine gather(model, pool, present, total)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: pool
        real(wp), intent(in) :: present(lanes, model%cohorts)
        real(wp), intent(out) :: total(lanes)
        real(wp) :: odd(lanes), even(lanes)  ! two sums, so that one addition need not wait for the last
        integer :: i, first, last

        first = model%first_entry(pool)
        last = model%first_entry(pool + 1) - 1
        odd = 0.0_wp
        even = 0.0_wp
        do i = first, last - 1, 2
            odd = odd + model%entry_rate(i)*present(:, model%entry_cohort(i))
            even = even + model%entry_rate(i + 1)*present(:, model%entry_cohort(i + 1))
        end do
        if (modulo(last - first, 2) == 0) odd = odd + model%entry_rate(last)*present(:, model%entry_cohort(last))
        total = odd + even
    end subroutine gather

    !> Hand out a pool: add its rates, times a factor, to each of its cohorts.
    pure subroutine scatter(model, pool, factor, total)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: pool
        real(wp), intent(in) :: factor(lanes)
        real(wp), intent(inout) :: total(lanes, model%cohorts)
        integer :: i, c

        do i = model%first_entry(pool), model%first_entry(pool + 1) - 1
            c = model%entry_cohort(i)
            total(:, c) = total(:, c) + model%entry_rate(i)*factor
        end do
    end subroutine scatter

end module tyee_fram_encounters
