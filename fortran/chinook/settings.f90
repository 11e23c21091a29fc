!> A year's inputs as each evaluation's settings leave them.
module tyee_chinook_settings
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_bad_input
    use tyee_chinook_codes, only: columns_by_fishery, columns_by_stock, settable_by_fishery, settable_by_stock, &
        fishery_limit, fishery_forced, action_set_fishery, action_scale_fishery, action_set_ceiling, &
        action_set_quota, action_set_stock, action_scale_stock
    use tyee_chinook_inputs, only: inputs
    implicit none
    private
    public :: apply_settings

contains

    !> Give every lane the year's inputs, and apply its settings in order.
    pure subroutine apply_settings(model, year, values, fishery, stock, status)
        type(inputs), intent(in) :: model                 !! The model and its patches
        integer, intent(in) :: year                       !! From 1
        real(wp), contiguous, intent(in) :: values(:, :)  !! (lane, setting), each in its own unit
        real(wp), intent(out) :: fishery(lanes, settable_by_fishery, model%fisheries)  !! By code `fishery_`
        real(wp), intent(out) :: stock(lanes, settable_by_stock, model%stocks)         !! By code `stock_`
        integer, intent(inout) :: status                  !! Set if an action is unknown
        integer :: patch, column, item
        real(wp) :: value(lanes)

        call broadcast(columns_by_fishery, settable_by_fishery, model%fisheries, model%fishery(:, :, year), fishery)
        call broadcast(columns_by_stock, settable_by_stock, model%stocks, model%stock(:, :, year), stock)
        do patch = model%first_patch(year), model%first_patch(year + 1) - 1
            column = model%patch_column(patch)
            item = model%patch_item(patch)
            value = values(1:lanes, model%patch_setting(patch))
            select case (model%patch_action(patch))
            case (action_set_fishery)
                fishery(:, column, item) = value
            case (action_scale_fishery)
                fishery(:, column, item) = fishery(:, column, item)*value
            case (action_set_ceiling)
                fishery(:, fishery_limit, item) = value
                fishery(:, fishery_forced, item) = 0.0_wp
            case (action_set_quota)
                fishery(:, fishery_limit, item) = value
                fishery(:, fishery_forced, item) = 1.0_wp
            case (action_set_stock)
                stock(:, column, item) = value
            case (action_scale_stock)
                stock(:, column, item) = stock(:, column, item)*value
            case default
                status = status_bad_input
            end select
        end do
    end subroutine apply_settings

    !> Copy the first columns of a table into every lane.
    pure subroutine broadcast(columns, settable, items, table, by_lane)
        integer, intent(in) :: columns, settable                  !! Columns in the table, and those to copy
        integer, intent(in) :: items                              !! Number of fisheries or stocks
        real(wp), intent(in) :: table(columns, items)             !! A year's inputs
        real(wp), intent(out) :: by_lane(lanes, settable, items)  !! Their copies
        integer :: i, column, item

        do item = 1, items
            do column = 1, settable
                !$omp simd
                do i = 1, lanes
                    by_lane(i, column, item) = table(column, item)
                end do
            end do
        end do
    end subroutine broadcast

end module tyee_chinook_settings
