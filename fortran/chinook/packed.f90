!> A model as the two flat arrays that python/tyee/chinook/kernel.py packs, so that no call copies it.
module tyee_chinook_packed
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: inputs, fishery_columns, stock_columns, life_columns
    implicit none
    private
    public :: view

contains

    !> Point `model` into the arrays. Not pure, only because a pure procedure may not point at its arguments.
    function view(integers, reals) result(model)
        integer, contiguous, target, intent(in) :: integers(:)
        real(wp), contiguous, target, intent(in) :: reals(:)
        type(inputs) :: model
        integer :: at

        associate (ns => integers(1), nf => integers(2), ny => integers(3), np => integers(4), nr => integers(5), &
                   patches => integers(6))
            model = inputs(ns, nf, ny, np, nr, integers(7) /= 0)
            at = 8
            model%first(1:nf + 1, 1:2) => integers(at:)
            at = at + size(model%first)
            model%stock_of(1:np) => integers(at:)
            at = at + np
            model%flagged(1:np) => integers(at:)
            at = at + np
            model%patch(1:4, 1:patches) => integers(at:)
            at = at + size(model%patch)
            model%first_patch(1:ny + 1) => integers(at:)

            at = 1
            model%in_phase(1:2, 1:np) => reals(at:)
            at = at + size(model%in_phase)
            model%base_rate(1:4, 1:np) => reals(at:)
            at = at + size(model%base_rate)
            model%rate(1:4, 1:np, 1:ny) => reals(at:)
            at = at + size(model%rate)
            model%river(1:ns + 2, 1:nr) => reals(at:)
            at = at + size(model%river)
            model%fishery(1:fishery_columns, 1:nf, 1:ny) => reals(at:)
            at = at + size(model%fishery)
            model%stock(1:stock_columns, 1:ns, 1:ny) => reals(at:)
            at = at + size(model%stock)
            model%life(1:life_columns, 1:ns) => reals(at:)
        end associate
    end function view

end module tyee_chinook_packed
