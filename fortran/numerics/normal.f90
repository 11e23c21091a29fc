!> The standard normal distribution.
module tyee_normal
    use tyee_kinds, only: wp
    implicit none
    private
    public :: normal_above

contains

    !> P(Z > z), to full relative accuracy in the upper tail. For P(Z < z), pass -z.
    elemental function normal_above(z) result(share)
        real(wp), intent(in) :: z  !! Standard deviations above the mean
        real(wp) :: share

        share = 0.5_wp*erfc(z*sqrt(0.5_wp))
    end function normal_above

end module tyee_normal
