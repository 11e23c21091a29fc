!> The shares of a normal distribution above and below a limit, for a block of scenarios at once.
module tyee_monthly_tails
    use tyee_kinds, only: wp
    implicit none
    private
    public :: split_lanes

    !> Scenarios in a block: few enough that a sum over them stays in vector registers.
    integer, parameter, public :: lanes = 32

    ! For 0 <= z <= 37, P(Z > z) = exp(-z**2/2)*p(t)/(z + 5), with t = (z - 5)/(z + 5). The polynomial p interpolates
    ! at the Chebyshev points of that range, and its relative error is below 6e-14. Past 37 the tail is below 1e-299.
    real(wp), parameter :: centre = 5.0_wp, farthest = 37.0_wp
    real(wp), parameter :: p(0:17) = [ &
                           0.7691930497500754_wp, -0.6653825028898274_wp, 0.4953056159674777_wp, &
                           -0.3135331566892731_wp, 0.16502036624966665_wp, -0.06911863828926518_wp, &
                           0.020795065893478674_wp, -0.0029933811714723765_wp, -0.0007978648950401122_wp, &
                           0.0005449238930389475_wp, -5.9383796475806583e-05_wp, -4.984247392731675e-05_wp, &
                           1.6669700048431718e-05_wp, 4.125611630371841e-06_wp, -2.6975016282683493e-06_wp, &
                           -4.723094770360867e-07_wp, 3.2133201284894166e-07_wp, 8.701817305144003e-08_wp]

contains

    !> What split_at_limit gives, in a loop that vectorises: erfc does not.
    pure subroutine split_lanes(limit, mean, sd, legal, short)
        real(wp), intent(in) :: limit(lanes)  !! 0 is none
        real(wp), intent(in) :: mean, sd
        real(wp), intent(out) :: legal(lanes), short(lanes)
        real(wp) :: z(lanes), density(lanes), per_sd, u, t, s, even, odd, tail
        integer :: i

        per_sd = 1.0_wp/sd
        !$omp simd
        do i = 1, lanes
            z(i) = min(abs(limit(i) - mean)*per_sd, farthest)
            density(i) = exp(-0.5_wp*z(i)*z(i))
        end do
        !$omp simd private(u, t, s, even, odd, tail)
        do i = 1, lanes
            u = 1.0_wp/(z(i) + centre)
            t = (z(i) - centre)*u
            s = t*t
            even = p(0) + s*(p(2) + s*(p(4) + s*(p(6) + s*(p(8) + s*(p(10) + s*(p(12) + s*(p(14) + s*p(16))))))))
            odd = p(1) + s*(p(3) + s*(p(5) + s*(p(7) + s*(p(9) + s*(p(11) + s*(p(13) + s*(p(15) + s*p(17))))))))
            tail = (even + t*odd)*u*density(i)
            tail = merge(tail, 0.0_wp, z(i) < farthest)
            tail = merge(tail, 0.0_wp, limit(i) > 0.0_wp)
            legal(i) = merge(tail, 1.0_wp - tail, limit(i) > mean)
            short(i) = merge(1.0_wp - tail, tail, limit(i) > mean)
        end do
    end subroutine split_lanes

end module tyee_monthly_tails
