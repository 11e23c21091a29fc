!> The `exact` method: Funk's (1983) integrals of F N W dt and their kin, to a relative 1e-9 or better,
!> for a block of evaluations at a time.
module tyee_yield_exact
    use tyee_kinds, only: wp
    use tyee_yield_biology, only: stock, group, grade, never, spawns_at_last_age, grade_of, length_at, weight_of
    use tyee_yield_fishing, only: fishing_block, break_count, legal_from, legal_until, slot_from, slot_until, &
                                  sloped_from, sloped_until, find_breaks
    use tyee_yield_march, only: march, lanes, extinct
    use tyee_yield_panels, only: rules, life, panel, stretch, fit_nodes, most_hazard, series_degree, make_stretch, &
                                 per_fish
    use tyee_yield_totals, only: block_size, integral_count, last_catch_total, total_count, total_eggs, &
                                 total_escapement, total_escapement_weight, total_exploitable_biomass, total_induced, &
                                 total_landed, total_longest, total_natural_deaths, total_spawning_biomass, &
                                 total_value, total_yield
    implicit none
    private
    public :: exact_block

    !> Stands in for a mortality of 0 in a life without end, whose biomass is infinite: ratios then stay right.
    real(wp), parameter :: least_mortality = 1.0e-200_wp
    !> Evaluations that must share their breaks before it pays to cut the panels there.
    integer, parameter, public :: shared_run = 24

contains

    !> The totals of a block. Those that are not `needed` are left undefined.
    pure subroutine exact_block(s, tables, r, needed, block, sums)
        type(stock), intent(in) :: s
        type(life), intent(in) :: tables(:)
        type(rules), intent(in) :: r
        logical, intent(in) :: needed(total_count)
        type(fishing_block), intent(inout) :: block
        real(wp), intent(inout) :: sums(block_size, total_count)
        real(wp) :: hazard(block_size)
        integer :: g, j, n

        n = block%n
        do j = 1, total_count
            if (needed(j)) sums(:n, j) = 0.0_wp
        end do
        do g = 1, size(s%groups)
            if (s%groups(g)%recruits <= 0.0_wp) cycle
            call find_breaks(s%groups(g), block)
            hazard(:n) = 0.0_wp
            do j = 1, tables(g)%count
                call cross_panel(tables(g)%panels(j), r, block, needed, hazard, sums)
            end do
            if (s%groups(g)%last_age >= never) then
                call add_endless_life(s, s%groups(g), tables(g), block, needed, hazard, sums)
            else if (any(needed([total_escapement, total_escapement_weight, total_spawning_biomass, total_eggs]))) then
                call add_survivors(s%groups(g), tables(g)%survivors*survival(n, hazard), needed, sums)
            end if
            if (needed(total_longest)) then
                sums(:n, total_longest) = max(sums(:n, total_longest), &
                                              (length_at(s%groups(g), tables(g)%end_age) - s%limit_offset)/s%limit_scale)
            end if
        end do

        ! So far the catches are integrals of N, not of F N.
        if (needed(total_exploitable_biomass)) sums(:n, total_exploitable_biomass) = sums(:n, total_yield)
        do j = 1, last_catch_total
            if (needed(j)) sums(:n, j) = sums(:n, j)*block%f(:n)*block%retention(:n)
        end do
        if (needed(total_induced)) sums(:n, total_induced) = sums(:n, total_induced)*block%f(:n)
    end subroutine exact_block

    !> On a grid the whole block has the same size limit. Cutting the panel there lets a series serve each part.
    pure subroutine cross_panel(p, r, block, needed, hazard, sums)
        type(panel), intent(in) :: p
        type(rules), intent(in) :: r
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(total_count)
        real(wp), intent(inout) :: hazard(block_size), sums(block_size, total_count)
        real(wp) :: from, until, breaks(break_count)

        breaks = merge(never, block%ages(1, :), block%varies .or. block%n < shared_run)
        if (.not. any(breaks > p%whole%from .and. breaks < p%whole%until)) then
            call cross_stretch(p, p%whole, r, block, needed, hazard, sums)
            return
        end if
        from = p%whole%from
        do while (from < p%whole%until)
            until = min(p%whole%until, minval(breaks, mask=breaks > from))
            call cross_stretch(p, make_stretch(p, r, needed(:integral_count), from, until), r, block, needed, hazard, sums)
            from = until
        end do
    end subroutine cross_panel

    !> Add a stretch by its series where that is exact, and hand the other evaluations to `march`.
    pure subroutine cross_stretch(p, part, r, block, needed, hazard, sums)
        type(panel), intent(in) :: p
        type(stretch), intent(in) :: part
        type(rules), intent(in) :: r
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(total_count)
        real(wp), intent(inout) :: hazard(block_size), sums(block_size, total_count)

        ! Conditions are held as 1 or 0, which vectorises under every instruction set.
        real(wp), dimension(block_size) :: legal, broken, kinked, x, induced, alive, landable
        real(wp) :: kept, hooking, clipped, changing, step, counted, all_counted, marched, summed
        integer :: i, j, n, left, chosen(block_size + 1)

        n = block%n
        call classify(block, part, legal, broken, kinked)
        all_counted = merge(1.0_wp, 0.0_wp, any(needed(last_catch_total + 1:total_induced)))
        marched = 0.0_wp
        summed = 0.0_wp
        !$omp simd private(kept, hooking, clipped, changing, step, counted) reduction(+:marched, summed)
        do i = 1, n
            kept = legal(i)*block%retention(i)
            hooking = block%hooking0(i) + block%hooking_slope(i)*part%mean_length
            clipped = min(max(hooking, 0.0_wp), 1.0_wp)
            induced(i) = (1.0_wp - kept)*clipped
            step = block%f(i)*part%exposure*(kept + induced(i))
            ! Survival needs only the mean of H. An integral needs H constant, and a short step.
            counted = max(legal(i), all_counted)
            changing = merge(abs(block%hooking_slope(i)), 0.0_wp, clipped == hooking)
            broken(i) = merge(1.0_wp, 0.0_wp, broken(i) + (1.0_wp - kept)*(kinked(i) + counted*changing) &
                              + counted*max(step - most_hazard, 0.0_wp) > 0.0_wp)
            step = (1.0_wp - broken(i))*step
            x(i) = 0.5_wp*counted*step
            alive(i) = hazard(i) + x(i)
            hazard(i) = hazard(i) + step
            marched = marched + broken(i)
            summed = summed + counted*(1.0_wp - broken(i))
        end do

        if (summed > 0.0_wp) then
            !$omp simd
            do i = 1, n
                alive(i) = merge(1.0_wp - broken(i), 0.0_wp, alive(i) < extinct)*exp(-min(alive(i), extinct))
                landable(i) = alive(i)*legal(i)
            end do
            do j = 1, last_catch_total
                if (needed(j)) call add_series(n, part%moments(:, j), x, landable, sums(:, j))
            end do
            do j = last_catch_total + 1, integral_count
                if (needed(j)) call add_series(n, part%moments(:, j), x, alive, sums(:, j))
            end do
            if (needed(total_induced)) then
                induced(:n) = induced(:n)*alive(:n)
                call add_series(n, part%moments(:, total_landed), x, induced, sums(:, total_induced))
            end if
        end if

        if (marched > 0.0_wp) then
            left = 0
            do i = 1, n
                chosen(left + 1) = i
                left = left + int(broken(i))
            end do
            do i = 1, left, lanes
                call march(p, part, r, block, chosen(i:min(i + lanes - 1, left)), needed(:total_induced), hazard, sums)
            end do
        end if
    end subroutine cross_stretch

    !> Whether fish are legal as the stretch begins, and whether a size limit or a kink of H lies within it.
    pure subroutine classify(block, part, legal, broken, kinked)
        type(fishing_block), intent(in) :: block
        type(stretch), intent(in) :: part
        real(wp), dimension(block_size), intent(out) :: legal, broken, kinked
        integer :: i, n

        n = block%n
        if (any(block%varies(legal_until:slot_until))) then
            legal(:n) = merge(1.0_wp, 0.0_wp, is_legal(block, [(i, i=1, n)], part%from))
        else
            legal(:n) = merge(1.0_wp, 0.0_wp, block%ages(1, legal_until) > part%from .and. &
                              (part%from < block%ages(1, slot_from) .or. part%from >= block%ages(1, slot_until)))
            legal(:n) = merge(legal(:n), 0.0_wp, block%ages(:n, legal_from) <= part%from)
        end if
        call mark_inside(legal_from, slot_until, broken)
        call mark_inside(sloped_from, sloped_until, kinked)

    contains

        pure subroutine mark_inside(first, last, marks)
            integer, intent(in) :: first, last
            real(wp), intent(out) :: marks(block_size)
            integer :: k, m

            marks(:n) = merge(1.0_wp, 0.0_wp, any(.not. block%varies(first:last) .and. &
                              block%ages(1, first:last) > part%from .and. block%ages(1, first:last) < part%until))
            do k = first, last
                if (.not. block%varies(k)) cycle
                !$omp simd
                do m = 1, n
                    marks(m) = merge(1.0_wp, marks(m), &
                                     min(block%ages(m, k) - part%from, part%until - block%ages(m, k)) > 0.0_wp)
                end do
            end do
        end subroutine mark_inside

    end subroutine classify

    elemental logical function is_legal(block, i, age)
        type(fishing_block), intent(in) :: block
        integer, intent(in) :: i
        real(wp), intent(in) :: age

        is_legal = age >= block%ages(i, legal_from) .and. age < block%ages(i, legal_until) &
                   .and. (age < block%ages(i, slot_from) .or. age >= block%ages(i, slot_until))
    end function is_legal

    pure subroutine add_series(n, moments, x, factor, total)
        integer, intent(in) :: n
        real(wp), intent(in) :: moments(0:series_degree), x(n), factor(n)
        real(wp), intent(inout) :: total(n)
        real(wp) :: even, odd, square
        integer :: i, k

        !$omp simd private(even, odd, square)
        do i = 1, n  ! two chains of Horner's rule, which the processor runs side by side
            square = x(i)*x(i)
            even = moments(series_degree - 1)
            odd = moments(series_degree)
            !GCC$ unroll 8
            do k = series_degree - 3, 0, -2
                even = even*square + moments(k)
                odd = odd*square + moments(k + 1)
            end do
            total(i) = total(i) + factor(i)*max(even + odd*x(i), 0.0_wp)
        end do
    end subroutine add_series

    pure function survival(n, hazard)
        integer, intent(in) :: n
        real(wp), intent(in) :: hazard(n)
        real(wp) :: survival(n)
        integer :: i

        !$omp simd
        do i = 1, n
            survival(i) = merge(1.0_wp, 0.0_wp, hazard(i) < extinct)*exp(-min(hazard(i), extinct))
        end do
    end function survival

    !> Count the fish that are alive at the last age.
    pure subroutine add_survivors(g, alive, needed, sums)
        type(group), intent(in) :: g
        real(wp), intent(in) :: alive(:)
        logical, intent(in) :: needed(total_count)
        real(wp), intent(inout) :: sums(block_size, total_count)
        real(wp) :: length, each(total_count)
        integer :: j

        length = length_at(g, g%last_age)
        each = 0.0_wp
        each(total_escapement) = 1.0_wp
        each(total_escapement_weight) = weight_of(g, length)
        if (g%maturity == spawns_at_last_age) then
            each(total_spawning_biomass) = weight_of(g, length)
            each(total_eggs) = g%egg_a*length**g%egg_b
        end if
        do j = 1, total_count
            if (needed(j) .and. each(j) > 0.0_wp) sums(:size(alive), j) = sums(:size(alive), j) + each(j)*alive
        end do
    end subroutine add_survivors

    !> Without a last age, fish live on at full size after the last panel, where each integral is N/Z times its rate.
    pure subroutine add_endless_life(s, g, table, block, needed, hazard, sums)
        type(stock), intent(in) :: s
        type(group), intent(in) :: g
        type(life), intent(in) :: table
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(total_count)
        real(wp), intent(in) :: hazard(block_size)
        real(wp), intent(inout) :: sums(block_size, total_count)
        real(wp) :: lengths(fit_nodes), rates(fit_nodes, integral_count), each(total_induced)
        real(wp) :: alive(block%n), legal, kept, induced, z
        type(grade) :: price
        integer :: i

        if (table%survivors <= 0.0_wp) return
        alive = table%survivors*survival(block%n, hazard)
        call per_fish(s, g, spread(table%end_age, 1, fit_nodes), merge(1.0_wp, 0.0_wp, size(s%seasons) == 0), &
                      lengths, rates)
        price = grade_of(s, weight_of(g, lengths(1)))
        do i = 1, block%n
            legal = merge(1.0_wp, 0.0_wp, is_legal(block, i, table%end_age))
            kept = legal*block%retention(i)
            induced = (1.0_wp - kept)*min(max(block%hooking0(i) + block%hooking_slope(i)*lengths(1), 0.0_wp), 1.0_wp)
            z = rates(1, total_natural_deaths) + block%f(i)*rates(1, total_landed)*(kept + induced)
            each = [rates(1, :), rates(1, total_landed)*induced]
            each(total_value) = (s%priced_weight*rates(1, total_yield) + s%priced_fish*rates(1, total_landed)) &
                                *(price%base + price%slope*mean_month(z*s%year))
            each(:last_catch_total) = legal*each(:last_catch_total)
            where (needed(:total_induced))
                sums(i, :total_induced) = sums(i, :total_induced) + each*alive(i)/max(z, least_mortality)
            end where
            alive(i) = merge(0.0_wp, alive(i), z > 0.0_wp)
        end do
        call add_survivors(g, alive, needed, sums)
    end subroutine add_endless_life

    !> The mean month of death of fish that die at the rate z a year, from 1 January on.
    pure real(wp) function mean_month(z)
        real(wp), intent(in) :: z

        mean_month = 6.0_wp - z
        if (z > 1.0e-3_wp) mean_month = 12.0_wp*(1.0_wp/z - 1.0_wp/(exp(min(z, extinct)) - 1.0_wp))
    end function mean_month

end module tyee_yield_exact
