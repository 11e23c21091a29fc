!> What the rows of a grid have in common.
!>
!> From one row to the next only a size limit changes. A panel that no limit cuts then does the same to each fish that
!> enters it, so that is computed once for legal fish and once for the others.
module tyee_yields_memo
    use tyee_decay, only: decay
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: last_catch_total, n_totals, total_induced
    use tyee_yields_fishing, only: fishing_block, is_legal
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: panel, rules
    use tyee_yields_stretch, only: cross_panel
    implicit none
    private
    public :: memo, forget, compare_block, cross_remembered

    integer, parameter :: most_remembered = 64  !! Panels; any further ones are computed each time

    !> Per fish that enters a panel.
    type :: effect
        real(wp) :: survival(block_size), sums(block_size, n_totals)
    end type effect

    type :: slot
        logical :: known = .false.
        type(effect), allocatable :: of
    end type slot

    type :: memo
        logical :: repeats = .false.  !! Whether this block has the rates of the last one
        integer :: n = 0
        real(wp) :: f(block_size) = 0.0_wp, others(3) = 0.0_wp
        type(slot) :: slots(2, 0:most_remembered)  !! (legal or not, panel); 0 is for a panel that is not remembered
    end type memo

contains

    pure subroutine forget(self)
        type(memo), intent(inout) :: self

        self%n = 0
        self%repeats = .false.
    end subroutine forget

    !> Find out whether what is remembered holds for a new block.
    pure subroutine compare_block(self, block)
        type(memo), intent(inout) :: self
        type(fishing_block), intent(in) :: block
        real(wp) :: others(3)

        if (.not. block%only_f_varies) then
            call forget(self)
            return
        end if
        others = [block%retention(1), block%hooking0(1), block%hooking_slope(1)]
        self%repeats = self%n == block%n .and. all(self%others == others)
        if (self%repeats) self%repeats = count(self%f(:block%n) /= block%f(:block%n)) == 0
        if (self%repeats) return
        self%n = block%n
        self%f(:block%n) = block%f(:block%n)
        self%others = others
        self%slots%known = .false.
    end subroutine compare_block

    !> Cross panel `number` of the stock.
    pure subroutine cross_remembered(self, number, p, r, block, needed, alive, sums)
        type(memo), intent(inout) :: self
        integer, intent(in) :: number
        type(panel), intent(in) :: p
        type(rules), intent(in) :: r
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(n_totals)
        real(wp), intent(inout) :: alive(block_size)  !! Survival from fishing
        real(wp), intent(inout) :: sums(block_size, n_totals)
        logical :: legal, kept
        integer :: j, n

        n = block%n
        kept = number <= most_remembered .and. &
               .not. any(block%earliest > p%whole%from .and. block%earliest < p%whole%until)
        legal = is_legal(block, 1, p%whole%from) .or. .not. kept
        associate (here => self%slots(merge(1, 2, legal), merge(number, 0, kept)))
            if (.not. here%known) then
                if (.not. allocated(here%of)) allocate (here%of)
                here%of%survival(:n) = 0.0_wp
                do j = 1, total_induced
                    if (needed(j)) here%of%sums(:n, j) = 0.0_wp
                end do
                call cross_panel(p, r, block, needed, here%of%survival, here%of%sums)
                call decay(n, here%of%survival)
                here%known = kept
            end if
            do j = merge(1, last_catch_total + 1, legal), total_induced
                if (needed(j)) sums(:n, j) = sums(:n, j) + alive(:n)*here%of%sums(:n, j)
            end do
            alive(:n) = alive(:n)*here%of%survival(:n)
        end associate
    end subroutine cross_remembered

end module tyee_yields_memo
