!> The abundance of one brood, month by month, from the fish that left it.
module tyee_reconstruction
    use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
    use tyee_kinds, only: wp
    use tyee_cohort_codes, only: exits, mature_run, months
    implicit none
    private
    public :: reconstruct_brood

contains

    !> Work backwards from the oldest age, after which no fish is left. Mature fish leave at the end of the year.
    !> Fishing first, N = N'/s + I, as in Chen et al. (2023); or else N = (N' + I)/s, Johnson (1975), equation 7.
    pure subroutine reconstruct_brood(ages, leaving, survival, fishing_first, abundance, impact_rate, maturation_rate)
        integer, intent(in) :: ages                       !! Number of ages
        real(wp), intent(in) :: leaving(exits, ages)      !! Impacts I by month, then the mature run E
        real(wp), intent(in) :: survival(ages)            !! Monthly survival s, positive
        logical, intent(in) :: fishing_first              !! Whether fishing comes before natural deaths
        real(wp), intent(out) :: abundance(months, ages)  !! N at the start of each month
        real(wp), intent(out) :: impact_rate(ages)        !! sum(I)/N(first month); NaN for 0/0
        real(wp), intent(out) :: maturation_rate(ages)    !! E/(E + N(next age)); NaN for 0/0

        real(wp) :: alive
        integer :: age, month

        alive = 0.0_wp
        do age = ages, 1, -1
            alive = alive + leaving(mature_run, age)
            maturation_rate(age) = rate(leaving(mature_run, age), alive)
            do month = months, 1, -1
                if (fishing_first) then
                    alive = alive/survival(age) + leaving(month, age)
                else
                    alive = (alive + leaving(month, age))/survival(age)
                end if
                abundance(month, age) = alive
            end do
            impact_rate(age) = rate(sum(leaving(:months, age)), alive)
        end do
    end subroutine reconstruct_brood

    !> part/whole, or NaN where there are no fish.
    elemental function rate(part, whole)
        real(wp), intent(in) :: part, whole
        real(wp) :: rate

        if (whole > 0.0_wp) then
            rate = part/whole
        else
            rate = ieee_value(rate, ieee_quiet_nan)
        end if
    end function rate

end module tyee_reconstruction
