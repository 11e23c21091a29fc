!> The deaths that lie behind a landed fish.
module tyee_hooking
    use tyee_kinds, only: wp
    use tyee_normal, only: normal_above
    implicit none
    private
    public :: legal_share, deaths_per_landing

contains

    !> p = 1 - Phi((L - mu)/sigma), as in Chen et al. (2023). Without a limit every fish is legal.
    elemental function legal_share(limit, mean, sd) result(share)
        real(wp), intent(in) :: limit  !! Size limit L; 0 for none
        real(wp), intent(in) :: mean   !! Mean length mu
        real(wp), intent(in) :: sd     !! Its standard deviation sigma, positive
        real(wp) :: share

        share = 1.0_wp
        if (limit > 0.0_wp) share = normal_above((limit - mean)/sd)
    end function legal_share

    !> For each fish landed, 1/p were hooked: r (1/p - 1) die after release and d/p drop off and die.
    elemental subroutine deaths_per_landing(legal, release_rate, drop_off_rate, release, drop_off)
        real(wp), intent(in) :: legal          !! Legal share p, positive
        real(wp), intent(in) :: release_rate   !! r, deaths per fish released
        real(wp), intent(in) :: drop_off_rate  !! d, deaths per fish hooked
        real(wp), intent(out) :: release       !! Release deaths per fish landed
        real(wp), intent(out) :: drop_off      !! Drop-off deaths per fish landed

        release = release_rate*(1.0_wp - legal)/legal
        drop_off = drop_off_rate/legal
    end subroutine deaths_per_landing

end module tyee_hooking
