!> Taking a block of evaluations across one panel of a group's life, a stretch at a time.
!>
!> Most evaluations meet no change of rule within a stretch. They use what the stretch has ready: its power series
!> if they die at a constant rate, and its Gauss nodes if hooking mortality changes with length. The rest march.
module tyee_yields_stretch
    use tyee_decay, only: decay, extinct
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: never
    use tyee_yields_codes, only: last_catch_total, n_integrals, n_totals, total_induced, total_landed
    use tyee_yields_fishing, only: break_count, fishing_block, is_legal, legal_from, legal_until, sloped_from, &
                                   sloped_until, slot_until
    use tyee_yields_march, only: march, step_lanes
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: make_stretch, most_hazard, panel, rules, series_degree, step_nodes, stretch
    implicit none
    private
    public :: cross_panel

    !> Evaluations that must share their breaks before it pays to cut the panels there.
    integer, parameter, public :: shared_run = 24

contains

    !> On a grid the whole block has the same size limit. Cutting the panel there lets a series serve each part.
    pure subroutine cross_panel(p, r, block, needed, hazard, sums)
        type(panel), intent(in) :: p
        type(rules), intent(in) :: r
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(n_totals)
        real(wp), intent(inout) :: hazard(block_size), sums(block_size, n_totals)
        real(wp) :: from, until, breaks(break_count)

        breaks = merge(never, block%ages(1, :), block%varies .or. block%n < shared_run)
        if (.not. any(breaks > p%whole%from .and. breaks < p%whole%until)) then
            call cross_stretch(p, p%whole, r, block, needed, hazard, sums)
            return
        end if
        from = p%whole%from
        do while (from < p%whole%until)
            until = min(p%whole%until, minval(breaks, mask=breaks > from))
            call cross_stretch(p, make_stretch(p, r, needed(:n_integrals), from, until), r, block, needed, &
                               hazard, sums)
            from = until
        end do
    end subroutine cross_panel

    pure subroutine cross_stretch(p, part, r, block, needed, hazard, sums)
        type(panel), intent(in) :: p
        type(stretch), intent(in) :: part
        type(rules), intent(in) :: r
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(n_totals)
        real(wp), intent(inout) :: hazard(block_size)  !! From fishing, since recruitment
        real(wp), intent(inout) :: sums(block_size, n_totals)

        ! Conditions are held as 1 or 0, which vectorises under every instruction set.
        real(wp), dimension(block_size) :: legal, broken, kinked, start, x, induced, tilt
        real(wp) :: kept, hooking, clipped, step, counted, all_counted, marching, any_marching, any_summed, any_tilt
        real(wp) :: mean_length, exposure
        integer :: i, n, left, chosen(block_size + 1), marks(block_size)
        logical :: done

        if (block%only_f_varies) then
            call cross_alike(part, block, needed, hazard, sums, done)
            if (done) return
        end if

        n = block%n
        mean_length = part%mean_length
        exposure = part%exposure
        call mark_legal(block, part%from, legal)
        call mark_breaks(block, part, legal_from, slot_until, broken)
        call mark_breaks(block, part, sloped_from, sloped_until, kinked)
        all_counted = merge(1.0_wp, 0.0_wp, any(needed(last_catch_total + 1:total_induced)))
        any_marching = 0.0_wp
        any_summed = 0.0_wp
        any_tilt = 0.0_wp
        !$omp simd private(kept, hooking, clipped, step, counted, marching) &
        !$omp reduction(+:any_marching, any_summed, any_tilt)
        do i = 1, n
            kept = legal(i)*block%retention(i)
            hooking = block%hooking0(i) + block%hooking_slope(i)*mean_length
            clipped = min(max(hooking, 0.0_wp), 1.0_wp)
            induced(i) = (1.0_wp - kept)*clipped
            step = block%f(i)*exposure*(kept + induced(i))
            ! Survival needs only the mean of H, and the step may be any length; an integral needs a short step.
            counted = max(legal(i), all_counted)
            marching = broken(i) + (1.0_wp - kept)*kinked(i) + counted*max(step - most_hazard, 0.0_wp)
            marching = merge(1.0_wp, 0.0_wp, marching > 0.0_wp)
            step = step - marching*step
            counted = counted - marching*counted
            tilt(i) = merge(1.0_wp, 0.0_wp, clipped == hooking)*counted*(1.0_wp - kept)*block%hooking_slope(i)
            x(i) = 0.5_wp*counted*step
            start(i) = hazard(i) + (2.0_wp*extinct)*(1.0_wp - counted)
            hazard(i) = hazard(i) + step
            broken(i) = marching
            any_marching = any_marching + marching
            any_summed = any_summed + counted
            any_tilt = any_tilt + abs(tilt(i))
        end do

        if (any_tilt > 0.0_wp) then
            call add_by_nodes(part, block, needed, legal, start, induced, tilt, sums)
        else if (any_summed > 0.0_wp) then
            call add_by_series(part, n, .false., needed, legal, start, induced, x, sums)
        end if
        if (any_marching <= 0.0_wp) return
        marks(:n) = int(broken(:n))
        left = 0
        !GCC$ unroll 4
        do i = 1, n
            chosen(left + 1) = i
            left = left + marks(i)
        end do
        do i = 1, left, step_lanes
            call march(p, part, r, block, chosen(i:min(i + step_lanes - 1, left)), needed(:total_induced), hazard, sums)
        end do
    end subroutine cross_stretch

    !> Along a row of a grid only F changes, so what the stretch holds for one evaluation it holds for all.
    pure subroutine cross_alike(part, block, needed, hazard, sums, done)
        type(stretch), intent(in) :: part
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(n_totals)
        real(wp), intent(inout) :: hazard(block_size), sums(block_size, n_totals)
        logical, intent(out) :: done  !! False if the evaluations must march
        real(wp), dimension(block_size) :: legal, induced, work
        real(wp) :: kept, hooking, step
        logical :: counted
        integer :: n

        n = block%n
        legal(1) = merge(1.0_wp, 0.0_wp, is_legal(block, 1, part%from))
        kept = legal(1)*block%retention(1)
        hooking = block%hooking0(1) + block%hooking_slope(1)*part%mean_length
        induced(1) = (1.0_wp - kept)*min(max(hooking, 0.0_wp), 1.0_wp)
        step = part%exposure*(kept + induced(1))
        counted = legal(1) > 0.0_wp .or. any(needed(last_catch_total + 1:total_induced))
        done = .not. any(block%earliest > part%from .and. block%earliest < part%until) &
               .and. (block%top_f*step <= most_hazard .or. .not. counted)
        if (.not. done) return
        if (counted) then
            legal(2:n) = legal(1)
            if (kept < 1.0_wp .or. needed(total_induced)) induced(2:n) = induced(1)
            work(1) = merge((1.0_wp - kept)*block%hooking_slope(1), 0.0_wp, abs(hooking - 0.5_wp) < 0.5_wp)
            if (abs(work(1)) > 0.0_wp) then
                work(2:n) = work(1)
                call add_by_nodes(part, block, needed, legal, hazard, induced, work, sums)
            else
                work(:n) = (0.5_wp*step)*block%f(:n)
                call add_by_series(part, n, .true., needed, legal, hazard, induced, work, sums)
            end if
        end if
        hazard(:n) = hazard(:n) + step*block%f(:n)
    end subroutine cross_alike

    pure subroutine mark_legal(block, age, legal)
        type(fishing_block), intent(in) :: block
        real(wp), intent(in) :: age
        real(wp), intent(out) :: legal(block_size)
        real(wp) :: otherwise
        integer :: i

        if (any(block%varies(legal_until:slot_until))) then
            legal(:block%n) = merge(1.0_wp, 0.0_wp, is_legal(block, [(i, i=1, block%n)], age))
        else if (block%varies(legal_from)) then
            associate (ages => block%ages(1, legal_until:slot_until))
                otherwise = merge(1.0_wp, 0.0_wp, age < ages(1) .and. (age < ages(2) .or. age >= ages(3)))
            end associate
            !$omp simd
            do i = 1, block%n
                legal(i) = merge(otherwise, 0.0_wp, block%ages(i, legal_from) <= age)
            end do
        else
            legal(:block%n) = merge(1.0_wp, 0.0_wp, is_legal(block, 1, age))
        end if
    end subroutine mark_legal

    !> Mark the evaluations in which one of the breaks `first` to `last` lies within the stretch.
    pure subroutine mark_breaks(block, part, first, last, marks)
        type(fishing_block), intent(in) :: block
        type(stretch), intent(in) :: part
        integer, intent(in) :: first, last
        real(wp), intent(out) :: marks(block_size)
        logical :: near(first:last)
        real(wp) :: from, until
        integer :: i, k

        from = part%from
        until = part%until
        near = block%latest(first:last) > from .and. block%earliest(first:last) < until
        marks(:block%n) = merge(1.0_wp, 0.0_wp, any(near .and. .not. block%varies(first:last)))
        do k = first, last
            if (.not. (near(k) .and. block%varies(k))) cycle
            !$omp simd
            do i = 1, block%n
                marks(i) = marks(i) + merge(1.0_wp, 0.0_wp, min(block%ages(i, k) - from, until - block%ages(i, k)) > 0)
            end do
        end do
    end subroutine mark_breaks

    pure subroutine add_by_series(part, n, alike, needed, legal, start, induced, x, sums)
        type(stretch), intent(in) :: part
        integer, intent(in) :: n
        logical, intent(in) :: alike  !! Whether `legal` and `induced` are the same in all evaluations
        logical, intent(in) :: needed(n_totals)
        real(wp), dimension(n), intent(in) :: legal, start, induced
        real(wp), intent(in) :: x(n)  !! Half the fishing hazard of the stretch
        real(wp), intent(inout) :: sums(block_size, n_totals)
        real(wp) :: alive(block_size), everyone(block_size)
        logical :: any_legal
        integer :: j

        any_legal = legal(1) > 0.0_wp .or. .not. alike
        alive(:n) = start + x
        call decay(n, alive)
        if (any(needed(last_catch_total + 1:n_integrals))) everyone(:n) = 1.0_wp
        do j = 1, last_catch_total
            if (needed(j) .and. any_legal) call add_series(n, part%moments(:, j), x, alive, legal, sums(:, j))
        end do
        do j = last_catch_total + 1, n_integrals
            if (needed(j)) call add_series(n, part%moments(:, j), x, alive, everyone, sums(:, j))
        end do
        if (needed(total_induced) .and. (induced(1) > 0.0_wp .or. .not. alike)) then
            call add_series(n, part%moments(:, total_landed), x, alive, induced, sums(:, total_induced))
        end if
    end subroutine add_by_series

    pure subroutine add_series(n, moments, x, alive, share, total)
        integer, intent(in) :: n
        real(wp), intent(in) :: moments(0:series_degree), x(n), alive(n), share(n)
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
            total(i) = total(i) + alive(i)*share(i)*max(even + odd*x(i), 0.0_wp)
        end do
    end subroutine add_series

    pure subroutine add_by_nodes(part, block, needed, legal, start, induced, tilt, sums)
        type(stretch), intent(in) :: part
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(n_totals)
        real(wp), dimension(block_size), intent(in) :: legal, start
        real(wp), intent(in) :: induced(block_size)  !! Share of hooked fish that die on release, at the mean length
        real(wp), intent(in) :: tilt(block_size)     !! Its change per unit of length
        real(wp), intent(inout) :: sums(block_size, n_totals)
        real(wp) :: alive(block_size, step_nodes), level(block_size), rise(block_size), total(block_size)
        real(wp) :: offsets(step_nodes)
        integer :: j, k, n

        n = block%n
        level(:n) = block%f(:n)*(legal(:n)*block%retention(:n) + induced(:n))
        rise(:n) = block%f(:n)*tilt(:n)
        offsets = part%length_exposures - part%mean_length*part%exposures
        do k = 1, step_nodes
            alive(:n, k) = start(:n) + max(level(:n)*part%exposures(k) + rise(:n)*offsets(k), 0.0_wp)
            call decay(n, alive(:, k))
        end do
        do j = 1, n_integrals
            if (.not. needed(j)) cycle
            if (j > total_landed .and. j <= last_catch_total .and. block%only_f_varies .and. legal(1) <= 0.0_wp) cycle
            call weigh(part%integrands(:, j), total)
            sums(:n, j) = sums(:n, j) + total(:n)*max(legal(:n), merge(0.0_wp, 1.0_wp, j <= last_catch_total))
            if (j /= total_landed .or. .not. needed(total_induced)) cycle
            call weigh(part%integrands(:, j)*(part%lengths - part%mean_length), level)
            sums(:n, total_induced) = sums(:n, total_induced) + max(induced(:n)*total(:n) + tilt(:n)*level(:n), 0.0_wp)
        end do

    contains

        pure subroutine weigh(weights, weighed)
            real(wp), intent(in) :: weights(step_nodes)
            real(wp), intent(out) :: weighed(block_size)
            real(wp) :: so_far
            integer :: i, node

            !$omp simd private(so_far)
            do i = 1, n
                so_far = 0.0_wp
                !GCC$ unroll 8
                do node = 1, step_nodes
                    so_far = so_far + weights(node)*alive(i, node)
                end do
                weighed(i) = so_far
            end do
        end subroutine weigh

    end subroutine add_by_nodes

end module tyee_yields_stretch
