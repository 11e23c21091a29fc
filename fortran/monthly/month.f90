!> One month in the life of a cohort, forwards and backwards: Johnson (1975), equations 6a and 7.
module tyee_monthly_month
    use tyee_kinds, only: wp
    use tyee_normal, only: normal_above
    use tyee_monthly_coast, only: immature, mature
    implicit none
    private
    public :: pass_month, survivors, back_calculate, split_at_limit

    !> A smaller share of a cohort is what rounding leaves when fishing takes it all.
    real(wp), parameter :: rounding = 1.0e-13_wp

contains

    !> Take a cohort through a month in each of n scenarios: equations 20 and 22.
    !> Fishing rates that ask for more fish than there are shrink together, and spawners come from what is left.
    pure subroutine pass_month(n, fishing_first, survival, escaping, fishing, fish, exposed, spawners)
        integer, intent(in) :: n
        logical, intent(in) :: fishing_first
        real(wp), intent(in) :: survival      !! S
        real(wp), intent(in) :: escaping      !! Spawners for each fish at the start of the month
        real(wp), intent(in) :: fishing(n)    !! The sum of the fishing rates
        real(wp), intent(inout) :: fish(n)    !! At the start of the month, and then at its end
        real(wp), intent(out) :: exposed(n)   !! A fishing rate times this gives its deaths
        real(wp), intent(out) :: spawners(n)
        real(wp) :: cap, afterwards, left
        integer :: i

        cap = merge(1.0_wp, survival, fishing_first)
        afterwards = merge(survival, 1.0_wp, fishing_first)
        !$omp simd private(left)
        do i = 1, n
            exposed(i) = fish(i)*(cap/max(fishing(i), cap))
            left = cap - fishing(i)
            left = merge(left, 0.0_wp, left > rounding)*afterwards
            spawners(i) = fish(i)*min(escaping, left)
            fish(i) = fish(i)*(left - min(escaping, left))
        end do
    end subroutine pass_month

    !> The fish left after a month with known deaths and spawners: equation 14. Negative if there were too few.
    elemental function survivors(fishing_first, survival, fish, deaths, spawners) result(left)
        logical, intent(in) :: fishing_first
        real(wp), intent(in) :: survival, fish, deaths, spawners
        real(wp) :: left

        left = merge(survival*(fish - deaths), survival*fish - deaths, fishing_first) - spawners
    end function survivors

    !> Abundance at the start of each month, from the last month of the oldest age backwards.
    !> This is equation 7 throughout: equations 10 and 11 as printed are not the inverse of equation 6a.
    pure subroutine back_calculate(n, fishing_first, oldest, survival, deaths, spawners, fish)
        integer, intent(in) :: n                     !! Ages, in runs from youngest to oldest
        logical, intent(in) :: fishing_first
        logical, intent(in) :: oldest(n)             !! Marks the end of each run
        real(wp), intent(in) :: survival(2, n)       !! By maturity
        real(wp), intent(in) :: deaths(12, 2, n)     !! Landed and induced, by step and maturity
        real(wp), intent(in) :: spawners(12, 2, n)
        real(wp), intent(out) :: fish(12, 2, n)
        real(wp) :: later, next_age
        integer :: a, m, t

        next_age = 0.0_wp
        do a = n, 1, -1
            do m = immature, mature
                later = merge(next_age, 0.0_wp, m == immature .and. .not. oldest(a))
                do t = 12, 1, -1
                    if (fishing_first) then
                        later = (later + spawners(t, m, a))/survival(m, a) + deaths(t, m, a)
                    else
                        later = (later + spawners(t, m, a) + deaths(t, m, a))/survival(m, a)
                    end if
                    fish(t, m, a) = later
                end do
            end do
            next_age = sum(fish(1, :, a))
        end do
    end subroutine back_calculate

    !> The shares above (lambda) and below (nu) a size limit, each to full relative accuracy. A limit of 0 is none.
    elemental subroutine split_at_limit(limit, mean, sd, legal, short)
        real(wp), intent(in) :: limit, mean, sd
        real(wp), intent(out) :: legal, short
        real(wp) :: tail

        tail = 0.0_wp
        if (limit > 0.0_wp) tail = normal_above(abs(limit - mean)/sd)
        legal = merge(tail, 1.0_wp - tail, limit > mean)
        short = merge(1.0_wp - tail, tail, limit > mean)
    end subroutine split_at_limit

end module tyee_monthly_month
