!> The inputs of the Chinook Model. python/tyee/chinook/layout.py has the same lists of columns.
module tyee_chinook_inputs
    use tyee_kinds, only: wp
    implicit none
    private
    public :: load_year

    !> Evaluations that advance together. They are the first, vectorised dimension of every work array.
    integer, parameter, public :: lanes = 32

    !> Columns by fishery and year. Settings can change the first `fishery_settings`; pnv has one for each age.
    integer, parameter, public :: f_effort = 1, f_closed = 2, f_limit = 3, f_forced = 4, f_pnv = 5, &
        f_sublegal_mortality = 9, f_legal_mortality = 10, fishery_settings = 10, f_dropoff = 11, f_method = 12, &
        f_season = 13, f_legal_selectivity = 14, f_sublegal_selectivity = 15, f_legal_per_landed = 16, &
        f_sublegal_per_landed = 17, f_river = 18, f_observed = 19, fishery_columns = 19

    !> Columns by stock and year. Mortality has one for each of ages 1 to 5, maturation for ages 2 to 5.
    integer, parameter, public :: s_mortality = 1, s_recruitment = 6, s_smolts = 7, stock_settings = 7, &
        s_maturation = 8, s_dam_survival = 12, s_fixed = 13, s_smolt_survival = 14, s_enhancement_alpha = 15, &
        s_brood_share = 16, s_density_dependent = 17, stock_columns = 17

    !> Columns by stock. The first year's cohort has one for each of ages 1 to 5; a negative one is not given.
    integer, parameter, public :: l_curve = 1, l_alpha = 2, l_goal = 3, l_strays = 4, l_host = 5, l_cohort = 6, &
        life_columns = 10

    !> What is doubtful about an evaluation, as bits.
    integer, parameter, public :: overfished = 1, quota_missed = 2, unsettled = 4, no_retention = 8, &
        river_missed = 16, river_rate_too_high = 32, not_fitted = 64

    !> Stands for a fishery without a ceiling.
    real(wp), parameter, public :: no_limit = 1.0e300_wp

    integer, parameter :: set_fishery = 1, scale_fishery = 2, set_ceiling = 3, set_quota = 4, set_stock = 5, &
        scale_stock = 6

    !> A model under one scenario. A pair is a stock in a fishery and phase; pairs run by phase, then by fishery.
    type, public :: inputs
        integer :: stocks, fisheries, years, pairs, rivers
        logical :: catch_share                                       !! Weigh shakers by catch, not by presence
        integer, pointer, contiguous :: first(:, :) => null()        !! (fishery + 1, phase): its first pair
        integer, pointer, contiguous :: stock_of(:) => null()        !! (pair)
        integer, pointer, contiguous :: flagged(:) => null()         !! (pair): 1 if flagged terminal
        integer, pointer, contiguous :: first_patch(:) => null()     !! (year + 1)
        integer, pointer, contiguous :: patch(:, :) => null()        !! Action, column, stock or fishery, setting
        real(wp), pointer, contiguous :: in_phase(:, :) => null()    !! (ages 2-3 or 4-5, pair): 1 or 0
        real(wp), pointer, contiguous :: base_rate(:, :) => null()   !! (age, pair): h
        real(wp), pointer, contiguous :: rate(:, :, :) => null()     !! (age, pair, year): h FP
        real(wp), pointer, contiguous :: fishery(:, :, :) => null()  !! (column, fishery, year)
        real(wp), pointer, contiguous :: stock(:, :, :) => null()    !! (column, stock, year)
        real(wp), pointer, contiguous :: life(:, :) => null()        !! (column, stock)
        real(wp), pointer, contiguous :: river(:, :) => null()       !! Rule, target, then 1 for each of its stocks
    end type inputs

contains

    !> Spread a year's inputs over the lanes, and apply each lane's settings in order.
    pure subroutine load_year(model, year, values, fishery, stock)
        type(inputs), intent(in) :: model
        integer, intent(in) :: year
        real(wp), contiguous, intent(in) :: values(:, :)  !! (lane, setting)
        real(wp), intent(out) :: fishery(lanes, fishery_settings, model%fisheries)
        real(wp), intent(out) :: stock(lanes, stock_settings, model%stocks)
        integer :: i, column, item
        real(wp) :: value(lanes)

        call broadcast(fishery_columns, fishery_settings, model%fisheries, model%fishery(:, :, year), fishery)
        call broadcast(stock_columns, stock_settings, model%stocks, model%stock(:, :, year), stock)
        do i = model%first_patch(year), model%first_patch(year + 1) - 1
            column = model%patch(2, i)
            item = model%patch(3, i)
            value = values(1:lanes, model%patch(4, i))
            select case (model%patch(1, i))
            case (set_fishery)
                fishery(:, column, item) = value
            case (scale_fishery)
                fishery(:, column, item) = fishery(:, column, item)*value
            case (set_ceiling, set_quota)
                fishery(:, f_limit, item) = value
                fishery(:, f_forced, item) = merge(1.0_wp, 0.0_wp, model%patch(1, i) == set_quota)
            case (set_stock)
                stock(:, column, item) = value
            case (scale_stock)
                stock(:, column, item) = stock(:, column, item)*value
            case default
            end select
        end do
    end subroutine load_year

    pure subroutine broadcast(columns, used, items, table, wide)
        integer, intent(in) :: columns, used, items
        real(wp), intent(in) :: table(columns, items)
        real(wp), intent(out) :: wide(lanes, used, items)
        integer :: i, column, item

        do item = 1, items
            do column = 1, used
                !$omp simd
                do i = 1, lanes
                    wide(i, column, item) = table(column, item)
                end do
            end do
        end do
    end subroutine broadcast

end module tyee_chinook_inputs
