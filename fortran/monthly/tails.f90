!> The shares of a normal distribution above and below a limit, for a block of scenarios at once.
module tyee_monthly_tails
    use, intrinsic :: iso_fortran_env, only: int64
    use tyee_kinds, only: wp
    implicit none
    private
    public :: split_lanes

    !> Scenarios in a block: few enough that a sum over them stays in vector registers.
    integer, parameter, public :: lanes = 32

    ! For 0 <= z <= 37, P(Z > z) = exp(-z**2/2)*p(t)/(z + 5), with t = (z - 5)/(z + 5). The polynomial p interpolates
    ! at the Chebyshev points of that range, and its relative error is below 6e-14.
    real(wp), parameter :: centre = 5.0_wp
    ! Here the exponential is 2**-1023, whose bits as they are built below are those of 0.
    real(wp), parameter :: farthest = sqrt(2.0_wp*1023.0_wp*log(2.0_wp))
    real(wp), parameter :: p(0:17) = [ &
                           0.7691930497500754_wp, -0.6653825028898274_wp, 0.4953056159674777_wp, &
                           -0.3135331566892731_wp, 0.16502036624966665_wp, -0.06911863828926518_wp, &
                           0.020795065893478674_wp, -0.0029933811714723765_wp, -0.0007978648950401122_wp, &
                           0.0005449238930389475_wp, -5.9383796475806583e-05_wp, -4.984247392731675e-05_wp, &
                           1.6669700048431718e-05_wp, 4.125611630371841e-06_wp, -2.6975016282683493e-06_wp, &
                           -4.723094770360867e-07_wp, 3.2133201284894166e-07_wp, 8.701817305144003e-08_wp]
    ! The same for 2**t on -1/2 <= t <= 1/2, with a relative error below 2e-14.
    real(wp), parameter :: q(0:9) = [ &
                           1.000000000000014_wp, 0.6931471805599526_wp, 0.24022650695631514_wp, &
                           0.05550410866428854_wp, 0.009618129195951041_wp, 0.001333355825801874_wp, &
                           0.00015403432339553542_wp, 1.5252640059770786e-05_wp, 1.3259945262689143e-06_wp, &
                           1.0212097549811005e-07_wp]
    ! Adding this rounds a number to a whole one, which then stands in the lowest bits, biased as an exponent is.
    real(wp), parameter :: rounder = 1.5_wp*2.0_wp**52 + 1023.0_wp

contains

    !> What split_at_limit gives, in loops that vectorise with any library: they call neither erfc nor exp.
    !> Three short loops overlap better in the processor than one long one.
    pure subroutine split_lanes(limit, mean, per_sd, legal, short)
        real(wp), intent(in) :: limit(lanes)  !! For none, give -huge
        real(wp), intent(in) :: mean, per_sd  !! The mean length, and one over its SD
        real(wp), intent(out) :: legal(lanes), short(lanes)
        real(wp) :: z(lanes), u(lanes), density(lanes), power, whole, t, s, even, odd, tail
        integer :: i

        !$omp simd
        do i = 1, lanes
            z(i) = min(abs(limit(i) - mean)*per_sd, farthest)
            u(i) = 1.0_wp/(z(i) + centre)
        end do
        !$omp simd private(power, whole, t, s, even, odd)
        do i = 1, lanes
            power = z(i)*z(i)*(-0.5_wp/log(2.0_wp))
            whole = power + rounder
            t = power - (whole - rounder)
            s = t*t
            even = q(0) + s*(q(2) + s*(q(4) + s*(q(6) + s*q(8))))
            odd = q(1) + s*(q(3) + s*(q(5) + s*(q(7) + s*q(9))))
            density(i) = (even + t*odd)*u(i)*transfer(shiftl(transfer(whole, 0_int64), 52), 1.0_wp)
        end do
        !$omp simd private(t, s, even, odd, tail)
        do i = 1, lanes
            t = 1.0_wp - 2.0_wp*centre*u(i)
            s = t*t
            even = p(0) + s*(p(2) + s*(p(4) + s*(p(6) + s*(p(8) + s*(p(10) + s*(p(12) + s*(p(14) + s*p(16))))))))
            odd = p(1) + s*(p(3) + s*(p(5) + s*(p(7) + s*(p(9) + s*(p(11) + s*(p(13) + s*(p(15) + s*p(17))))))))
            tail = (even + t*odd)*density(i)
            legal(i) = merge(tail, 1.0_wp - tail, limit(i) > mean)
            short(i) = merge(1.0_wp - tail, tail, limit(i) > mean)
        end do
    end subroutine split_lanes

end module tyee_monthly_tails
