!> Bootstrap replicates of the tags recovered from one brood.
module tyee_resampling
    use tyee_kinds, only: wp
    implicit none
    private
    public :: add_draws

contains

    !> Add to each slot its recoveries, with each estimate e replaced by a geometric draw on 1, 2, ... whose mean is e,
    !> as in Chen et al. (2023). If X is a standard exponential, 1 + floor(-X/log(1 - 1/e)) is such a draw.
    pure subroutine add_draws(slots, rows, last, scale, weight, exponential, total)
        integer, intent(in) :: slots               !! Number of sums
        integer, intent(in) :: rows                !! Number of recoveries, sorted by slot
        integer, intent(in) :: last(0:slots)       !! The last row of each slot; last(0) is 0
        real(wp), intent(in) :: scale(rows)        !! -1/log(1 - 1/e)
        real(wp), intent(in) :: weight(rows)       !! Fish that leave the brood for each tagged fish
        real(wp), intent(in) :: exponential(rows)  !! X
        real(wp), intent(inout) :: total(slots)    !! Fish that leave the brood

        real(wp) :: drawn
        integer :: slot, row

        do slot = 1, slots
            drawn = 0.0_wp
            do row = last(slot - 1) + 1, last(slot)
                drawn = drawn + weight(row)*(1.0_wp + aint(scale(row)*exponential(row)))
            end do
            total(slot) = total(slot) + drawn
        end do
    end subroutine add_draws

end module tyee_resampling
