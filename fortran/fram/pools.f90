!> Sums over the cohorts of an opening, as sparse products.
!>
!> A pool lists the encounters per fish, at unit effort and the base size limit, of the cohorts that an opening treats
!> alike: the legal fish of one mark, or the sublegal fish of one age before the adjustment A.
module tyee_fram_pools
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_fram_layout, only: fram_model
    implicit none
    private
    public :: pool_encounters, add_pool_shares

contains

    !> Add up the encounters of a pool.
    pure subroutine pool_encounters(model, opening, pool, abundance, encounters)
        type(fram_model), intent(in) :: model                    !! The shared inputs
        integer, intent(in) :: opening, pool                     !! A fishery in a step, and one of its pools
        real(wp), intent(in) :: abundance(lanes, model%cohorts)  !! [fish]
        real(wp), intent(out) :: encounters(lanes)               !! At unit effort [fish]
        real(wp) :: total(lanes), rate
        integer :: i, cohort, lane

        total = 0.0_wp
        do i = model%first_entry(pool, opening), model%first_entry(pool + 1, opening) - 1
            cohort = model%entry_cohort(i)
            if (cohort < 1) exit  ! never; it keeps gfortran from vectorising across entries too, which is far slower
            rate = model%entry_rate(i)
            !$omp simd
            do lane = 1, lanes
                total(lane) = total(lane) + rate*abundance(lane, cohort)
            end do
        end do
        encounters = total
    end subroutine pool_encounters

    !> Add to each cohort of a pool the share of it that meets one fate: death, or for coho a live release.
    pure subroutine add_pool_shares(model, opening, pool, per_encounter, shares)
        type(fram_model), intent(in) :: model                    !! The shared inputs
        integer, intent(in) :: opening, pool                     !! A fishery in a step, and one of its pools
        real(wp), intent(in) :: per_encounter(lanes)             !! Fish of that fate per encounter at unit effort
        real(wp), intent(inout) :: shares(lanes, model%cohorts)  !! Fish of that fate over abundance
        real(wp) :: factor(lanes), rate
        integer :: i, cohort, lane

        factor = per_encounter  ! a local copy stays in registers
        do i = model%first_entry(pool, opening), model%first_entry(pool + 1, opening) - 1
            cohort = model%entry_cohort(i)
            rate = model%entry_rate(i)
            !$omp simd
            do lane = 1, lanes
                shares(lane, cohort) = shares(lane, cohort) + rate*factor(lane)
            end do
        end do
    end subroutine add_pool_shares

end module tyee_fram_pools
