!> Exact binomial draws, one for each lane.
!>
!> A mean below 10 is drawn by inversion, and a larger one by transformed rejection with a squeeze (Hoermann 1993,
!> algorithm BTRS). The lanes that need the same work are packed together, so that each stage is a vector loop.
module tyee_binomial
    use, intrinsic :: iso_fortran_env, only: int64
    use tyee_kinds, only: wp
    use tyee_codes, only: vector_length
    use tyee_migration_layout, only: block_lanes
    use tyee_philox, only: uniform_pairs
    implicit none
    private
    public :: draw_binomial

    real(wp), parameter :: least_rejection_mean = 10.0_wp
    integer, parameter :: most_inversion_steps = 100  !! With a mean below 10, the tail beyond is under 1e-60
    integer, parameter :: most_attempts = 200  !! Each is accepted with a chance above 0.7

contains

    !> Draw the number of successes in each of the first `n` lanes.
    pure subroutine draw_binomial(n, seed, name, trials, chance, drawn)
        integer, intent(in) :: n                         !! Lanes in use
        integer(int64), intent(in) :: seed(block_lanes)  !! Of each lane
        integer, intent(in) :: name(3)                   !! Sets this draw apart from all others with the same seed
        real(wp), intent(in) :: trials(block_lanes)      !! Whole numbers, up to most_fish
        real(wp), intent(in) :: chance(block_lanes)      !! From 0 to 1
        real(wp), intent(out) :: drawn(block_lanes)      !! Successes
        real(wp) :: lesser(block_lanes), mean(block_lanes)
        integer :: small(block_lanes + 1), large(block_lanes + 1), n_small, n_large, i

        lesser = min(chance, 1.0_wp - chance)
        mean = trials*lesser
        drawn = 0.0_wp
        n_small = 0
        n_large = 0
        ! Lists are packed without a branch, which chance would defeat: each lane is written, and counted if it belongs.
        do i = 1, n
            small(n_small + 1) = i
            large(n_large + 1) = i
            n_large = n_large + merge(1, 0, mean(i) >= least_rejection_mean)
            n_small = n_small + merge(1, 0, mean(i) > 0.0_wp .and. mean(i) < least_rejection_mean)
        end do
        if (n_small > 0) call by_inversion(n_small, small, seed, name, trials, lesser, drawn)
        if (n_large > 0) call by_rejection(n_large, large, seed, name, trials, lesser, drawn)
        drawn = merge(trials - drawn, drawn, chance > 0.5_wp)
    end subroutine draw_binomial

    !> Repeat the last lane of a list until it fills whole vectors.
    pure subroutine pad(n, list, padded)
        integer, intent(in) :: n                     !! Length of the list
        integer, intent(inout) :: list(block_lanes)  !! Lanes
        integer, intent(out) :: padded               !! New length

        padded = vector_length*((n + vector_length - 1)/vector_length)
        list(n + 1:padded) = list(n)
    end subroutine pad

    !> Walk up the distribution from 0 until it passes a uniform number.
    pure subroutine by_inversion(n, list, seed, name, trials, chance, drawn)
        integer, intent(in) :: n                         !! Length of the list
        integer, intent(inout) :: list(block_lanes)      !! Lanes to draw
        integer(int64), intent(in) :: seed(block_lanes)  !! Of each lane
        integer, intent(in) :: name(3)                   !! Sets this draw apart from all others with the same seed
        real(wp), intent(in) :: trials(block_lanes)      !! Whole numbers, by lane
        real(wp), intent(in) :: chance(block_lanes)      !! Of success, by lane; at most 0.5
        real(wp), intent(inout) :: drawn(block_lanes)    !! Successes, set in the listed lanes
        integer(int64) :: key(block_lanes)
        real(wp), dimension(block_lanes) :: total, p, u, unused, mass, odds, found
        real(wp) :: q, step
        integer :: m, i, k, going

        call pad(n, list, m)
        key(:m) = seed(list(:m))
        total(:m) = trials(list(:m))
        p(:m) = chance(list(:m))
        call uniform_pairs(m, key, [name, 0], u, unused)
        !$omp simd private(q)
        do i = 1, m
            q = 1.0_wp - p(i)
            odds(i) = p(i)/q
            ! The second term puts back what rounding took from 1 - p.
            mass(i) = exp(total(i)*(log(q) + ((1.0_wp - q) - p(i))))
            found(i) = 0.0_wp
        end do
        do k = 0, most_inversion_steps
            step = 1.0_wp/(k + 1)
            going = 0
            do i = 1, m
                u(i) = u(i) - mass(i)
                mass(i) = mass(i)*(odds(i)*step*(total(i) - k))
                found(i) = found(i) + merge(1.0_wp, 0.0_wp, u(i) > 0.0_wp)
                going = ior(going, merge(1, 0, u(i) > 0.0_wp))
            end do
            if (going == 0) exit
        end do
        drawn(list(:n)) = min(found(:n), total(:n))
    end subroutine by_inversion

    !> Hoermann (1993), algorithm BTRS, with the constants of his hat function.
    pure subroutine by_rejection(n, list, seed, name, trials, chance, drawn)
        integer, intent(in) :: n                         !! Length of the list
        integer, intent(inout) :: list(block_lanes + 1)  !! Lanes to draw
        integer(int64), intent(in) :: seed(block_lanes)  !! Of each lane
        integer, intent(in) :: name(3)                   !! Sets this draw apart from all others with the same seed
        real(wp), intent(in) :: trials(block_lanes)      !! Whole numbers, by lane
        real(wp), intent(in) :: chance(block_lanes)      !! Of success, by lane; at most 0.5
        real(wp), intent(inout) :: drawn(block_lanes)    !! Successes, set in the listed lanes
        integer(int64) :: key(block_lanes)
        real(wp), dimension(block_lanes) :: total, p, u, v, k, height, margin
        real(wp) :: sd, a, b, edge
        integer :: to_test(block_lanes + 1), left, n_to_test, m, i, attempt

        left = n
        do attempt = 0, most_attempts
            call pad(left, list, m)
            key(:m) = seed(list(:m))
            total(:m) = trials(list(:m))
            p(:m) = chance(list(:m))
            call uniform_pairs(m, key, [name, attempt], u, v)
            !$omp simd private(sd, a, b, edge)
            do i = 1, m
                sd = sqrt(total(i)*p(i)*(1.0_wp - p(i)))
                b = 1.15_wp + 2.53_wp*sd
                a = -0.0873_wp + 0.0248_wp*b + 0.01_wp*p(i)
                edge = 0.5_wp - abs(u(i) - 0.5_wp)
                k(i) = rounded_down((2.0_wp*a/edge + b)*(u(i) - 0.5_wp) + total(i)*p(i) + 0.5_wp)
                margin(i) = min(edge - 0.07_wp, (0.92_wp - v(i))*b - 4.2_wp)
                height(i) = v(i)*(2.83_wp*b + 5.1_wp)*sd*edge**2/(b*(a + b*edge**2))
            end do
            n_to_test = 0
            do i = 1, left
                drawn(list(i)) = k(i)
                to_test(n_to_test + 1) = i
                n_to_test = n_to_test + merge(1, 0, margin(i) < 0.0_wp)
            end do
            if (n_to_test == 0) return
            call pad(n_to_test, to_test, m)
            call test_under_curve(m, to_test, total, p, k, height, margin)
            left = 0
            do i = 1, n_to_test
                list(left + 1) = list(to_test(i))
                left = left + merge(1, 0, margin(i) < 0.0_wp)
            end do
            if (left == 0) return
        end do
    end subroutine by_rejection

    !> Compare heights with the probability of k over that of the mode: Hoermann (1993), the final test.
    pure subroutine test_under_curve(m, list, trials, chance, candidate, height, margin)
        integer, intent(in) :: m                        !! Length of the list
        integer, intent(in) :: list(block_lanes)        !! Positions to test
        real(wp), intent(in) :: trials(block_lanes)     !! Whole numbers, by position
        real(wp), intent(in) :: chance(block_lanes)     !! Of success, by position
        real(wp), intent(in) :: candidate(block_lanes)  !! Successes, by position; may lie outside 0 to trials
        real(wp), intent(in) :: height(block_lanes)     !! Under the hat function, over the mode's; by position
        real(wp), intent(out) :: margin(block_lanes)    !! In the order of the list; negative for a rejection
        real(wp), dimension(block_lanes) :: n, p, proposed, h
        real(wp) :: k, mode, odds, curve
        integer :: i

        n(:m) = trials(list(:m))
        p(:m) = chance(list(:m))
        proposed(:m) = candidate(list(:m))
        h(:m) = height(list(:m))
        !$omp simd private(k, mode, odds, curve)
        do i = 1, m
            k = min(max(proposed(i), 0.0_wp), n(i))
            mode = rounded_down((n(i) + 1.0_wp)*p(i))
            odds = p(i)/(1.0_wp - p(i))
            curve = (mode + 0.5_wp)*log((mode + 1.0_wp)/(odds*(n(i) - mode + 1.0_wp))) &
                    + (n(i) + 1.0_wp)*log((n(i) - mode + 1.0_wp)/(n(i) - k + 1.0_wp)) &
                    + (k + 0.5_wp)*log(odds*(n(i) - k + 1.0_wp)/(k + 1.0_wp)) &
                    + stirling_error(mode) + stirling_error(n(i) - mode) - stirling_error(k) - stirling_error(n(i) - k)
            margin(i) = curve - log(h(i)) - 1.0e30_wp*abs(k - proposed(i))
        end do
    end subroutine test_under_curve

    !> ln k! less Stirling's formula at k + 1: from a table up to 15, and beyond it from the series, to 1e-14.
    elemental real(wp) function stirling_error(k)
        real(wp), intent(in) :: k  !! A whole number, not negative
        integer :: j
        real(wp), parameter :: z(0:15) = [(real(j + 1, wp), j=0, 15)]
        real(wp), parameter :: table(0:15) = log_gamma(z) - (z - 0.5_wp)*log(z) + z - 0.5_wp*log(8.0_wp*atan(1.0_wp))
        real(wp) :: x, series, listed

        x = 1.0_wp/(k + 1.0_wp)
        series = x*(1.0_wp/12 - x*x*(1.0_wp/360 - x*x*(1.0_wp/1260 - x*x*(1.0_wp/1680))))
        listed = table(int(min(k, 15.0_wp)))
        stirling_error = merge(listed, series, k <= 15.0_wp)
    end function stirling_error

    !> The floor as a real, in a form that vectorises; exact below 2**51 in size.
    elemental real(wp) function rounded_down(x)
        real(wp), intent(in) :: x  !! Any finite number
        real(wp), parameter :: shift = 1.5_wp*2.0_wp**52
        real(wp) :: nearest_whole

        nearest_whole = (x + shift) - shift
        rounded_down = nearest_whole - merge(1.0_wp, 0.0_wp, nearest_whole > x)
    end function rounded_down

end module tyee_binomial
