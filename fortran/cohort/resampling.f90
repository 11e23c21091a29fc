!> Bootstrap replicates of the tags recovered from one brood.
module tyee_resampling
    use tyee_kinds, only: wp
    use tyee_cohort_equations, only: resampled_tags
    implicit none
    private
    public :: add_draws

contains

    !> Add to each slot its recoveries, with each one's estimate e drawn anew.
    pure subroutine add_draws(slots, rows, last, scale, weight, exponential, total)
        integer, intent(in) :: slots               !! Number of sums
        integer, intent(in) :: rows                !! Number of recoveries, sorted by slot
        integer, intent(in) :: last(0:slots)       !! The last row of each slot; last(0) is 0
        real(wp), intent(in) :: scale(rows)        !! -1/log(1 - 1/e) [tagged fish]
        real(wp), intent(in) :: weight(rows)       !! Leaving the brood [fish per tagged fish]
        real(wp), intent(in) :: exponential(rows)  !! Standard exponential random numbers
        real(wp), intent(inout) :: total(slots)    !! Leaving the brood [fish]

        real(wp) :: drawn
        integer :: slot, row

        do slot = 1, slots
            drawn = 0.0_wp
            do row = last(slot - 1) + 1, last(slot)
                drawn = drawn + weight(row)*resampled_tags(scale(row), exponential(row))
            end do
            total(slot) = total(slot) + drawn
        end do
    end subroutine add_draws

end module tyee_resampling
