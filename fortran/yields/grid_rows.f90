!> What the rows of a grid have in common.
!>
!> From one row to the next only a size limit changes. A panel that no limit cuts then does the same to each fish that
!> enters it, so that is computed once for legal fish and once for the others.
module tyee_yields_grid_rows
    use tyee_decay, only: decay
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: last_catch_total, n_totals, total_induced, total_landed
    use tyee_yields_intervals, only: cross_panel
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: panel
    use tyee_yields_polynomials, only: gauss_rules
    use tyee_yields_regulations, only: legal_share, regulation_block
    implicit none
    private
    public :: clear_cache, match_cache, cross_cached

    integer, parameter :: most_cached = 64  !! Panels; any further ones are computed each time

    !> What a panel does to fish that fishing has spared until they enter it.
    type :: panel_effect
        real(wp) :: surviving(block_size)       !! Share that survives the fishing in it
        real(wp) :: sums(block_size, n_totals)  !! (evaluation, total_ code): its integrals
    end type panel_effect

    type :: cached_panel
        logical :: known = .false.                 !! Whether the effect holds for the row in hand
        type(panel_effect), allocatable :: effect  !! Allocated when it is first needed
    end type cached_panel

    type, public :: row_cache
        logical :: repeats = .false.            !! Whether the block in hand has the rates of the last one
        integer :: n = 0                        !! Evaluations in the last block; 0 if it was no row of a grid
        real(wp) :: f(block_size) = 0.0_wp      !! Their F [1/time]
        real(wp) :: retention = 0.0_wp          !! Their share of legal fish kept
        real(wp) :: hooking_intercept = 0.0_wp  !! Their C in H = h L + C
        real(wp) :: hooking_slope = 0.0_wp      !! Their h in the same [1/length]
        type(cached_panel) :: legal(most_cached)     !! By panel, for fish that are legal all through it
        type(cached_panel) :: released(most_cached)  !! The same for fish that are not
        type(cached_panel) :: uncached               !! Work space for any other panel
    end type row_cache

contains

    pure subroutine clear_cache(cache)
        type(row_cache), intent(inout) :: cache  !! Will match no block

        cache%n = 0
        cache%repeats = .false.
    end subroutine clear_cache

    !> Find out whether the cache holds for a new block. If not, start it anew.
    pure subroutine match_cache(cache, block)
        type(row_cache), intent(inout) :: cache      !! Gets the answer in `repeats`
        type(regulation_block), intent(in) :: block  !! The new block

        if (.not. block%only_f_varies) then
            call clear_cache(cache)
            return
        end if
        cache%repeats = cache%n == block%n .and. cache%retention == block%retention(1) &
                        .and. cache%hooking_intercept == block%hooking_intercept(1) &
                        .and. cache%hooking_slope == block%hooking_slope(1)
        if (cache%repeats) cache%repeats = count(cache%f(:block%n) /= block%f(:block%n)) == 0
        if (cache%repeats) return
        cache%n = block%n
        cache%f(:block%n) = block%f(:block%n)
        cache%retention = block%retention(1)
        cache%hooking_intercept = block%hooking_intercept(1)
        cache%hooking_slope = block%hooking_slope(1)
        cache%legal%known = .false.
        cache%released%known = .false.
    end subroutine match_cache

    !> Take a row across a panel.
    pure subroutine cross_cached(cache, number, p, rule, block, needed, surviving, sums)
        type(row_cache), intent(inout) :: cache                !! Matches the block
        integer, intent(in) :: number                          !! Of the panel, counted through all the groups
        type(panel), intent(in) :: p                           !! The panel
        type(gauss_rules), intent(in) :: rule                  !! The nodes
        type(regulation_block), intent(in) :: block            !! The row
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: surviving(block_size)       !! Share that fishing has spared, before and then after
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains the panel's integrals

        if (number > most_cached .or. any(block%earliest > p%whole%from .and. block%earliest < p%whole%until)) then
            cache%uncached%known = .false.
            call apply(cache%uncached, total_landed, surviving, sums)
        else if (legal_share(block, 1, p%whole%from) > 0.0_wp) then
            call apply(cache%legal(number), total_landed, surviving, sums)
        else
            call apply(cache%released(number), last_catch_total + 1, surviving, sums)
        end if

    contains

        pure subroutine apply(cached, first_total, shares, totals)
            type(cached_panel), intent(inout) :: cached              !! Computed here, unless it is known
            integer, intent(in) :: first_total                       !! The panel adds nothing to those before this one
            real(wp), intent(inout) :: shares(block_size)            !! `surviving`
            real(wp), intent(inout) :: totals(block_size, n_totals)  !! `sums`
            integer :: j, n

            n = block%n
            if (.not. cached%known) then
                if (.not. allocated(cached%effect)) allocate (cached%effect)
                call compute_effect(p, rule, block, needed, cached%effect)
                cached%known = .true.
            end if
            do j = first_total, total_induced
                if (needed(j)) totals(:n, j) = totals(:n, j) + shares(:n)*cached%effect%sums(:n, j)
            end do
            shares(:n) = shares(:n)*cached%effect%surviving(:n)
        end subroutine apply

    end subroutine cross_cached

    pure subroutine compute_effect(p, rule, block, needed, effect)
        type(panel), intent(in) :: p                 !! The panel
        type(gauss_rules), intent(in) :: rule        !! The nodes
        type(regulation_block), intent(in) :: block  !! The row
        logical, intent(in) :: needed(n_totals)      !! By total_ code
        type(panel_effect), intent(out) :: effect    !! With the sums that are needed
        integer :: j

        effect%surviving(:block%n) = 0.0_wp  ! a hazard, until `decay` makes it a share
        do j = 1, total_induced
            if (needed(j)) effect%sums(:block%n, j) = 0.0_wp
        end do
        call cross_panel(p, rule, block, needed, effect%surviving, effect%sums)
        call decay(block%n, effect%surviving)
    end subroutine compute_effect

end module tyee_yields_grid_rows
