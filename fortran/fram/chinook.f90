!> One Chinook fishery in one step: effort, shakers, non-retention and the tuning of sublegal encounters.
module tyee_fram_chinook
    use tyee_kinds, only: wp
    use tyee_fram_deaths, only: first_effort, kept_shares, wanted_catch
    use tyee_fram_encounters, only: cell_encounters, cell_rates, gather, scatter
    use tyee_fram_layout, only: amount, base_limit, by_scaler, cohort, dropoff, fram_fishing, fram_model, &
                                fram_state, lane_rules, lanes, legal_release_share, mark, method, mode, &
                                modelled_share, pooled, pooled_at_base, ratio, release_rate, retention_flag, &
                                retention_input, selective_dropoff, shaker_rate, size_limit, spared, target_ratio
    implicit none
    private
    public :: fish_chinook

    integer, parameter :: pools = 6
    real(wp), parameter :: sparing_scaler = 0.99_wp  !! FRAM's signal for Tulalip Bay

    !> The encounters of a whole opening at unit effort or, with the same shape, the deaths for each encounter.
    type :: by_class
        real(wp) :: legal(lanes, 2)  !! By mark
        real(wp) :: spared(lanes)    !! Those of `legal` that the non-selective part passes over
        real(wp) :: sublegal(lanes), legal_released(lanes), sublegal_released(lanes)
    end type by_class

contains

    !> Fish one opening, and add its deaths to the stage's. While `tuning`, the limit is at its base value.
    pure subroutine fish_chinook(model, state, o, stage, tuning)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: o, stage
        logical, intent(in) :: tuning
        type(by_class) :: met, deaths
        type(fram_fishing) :: fishing
        real(wp) :: kept(2), landed(lanes, 2), wanted(lanes, 2), counted(lanes, 2)
        logical :: in_pools

        in_pools = model%kinds(method, o) == pooled .or. (tuning .and. model%kinds(method, o) == pooled_at_base)
        fishing%exposed = 1.0_wp
        if (in_pools) then
            call meet_pools(model, o, state%adjusted(:, :, o), state%present(:, :, stage), met)
        else
            fishing%exposed = exposure(model, o, state%rules(:, :, o), tuning)
            call meet_cells(model, state, o, stage, tuning, fishing%exposed, state%present(:, :, stage), met)
        end if
        kept = kept_shares(model, o)
        landed(:, 1) = met%legal(:, 1) + met%legal(:, 2) - met%spared
        landed(:, 2) = kept(1)*met%legal(:, 1) + kept(2)*met%legal(:, 2)
        call wanted_catch(model, state, o, tuning, landed, wanted, counted)
        call first_effort(model, o, state%rules(:, :, o), wanted, counted, fishing%effort)
        fishing%landed = fishing%effort(:, 1)*landed(:, 1) + fishing%effort(:, 2)*landed(:, 2)
        call non_retention(model, o, state%rules(:, :, o), met, fishing)
        call death_rates(model, o, state%rules(:, :, o), kept, met, fishing, deaths)
        if (in_pools) then
            call kill_pools(model, o, state%adjusted(:, :, o), deaths, state%killed(:, :, stage))
        else
            call kill_cells(model, state, o, stage, tuning, deaths)
        end if
        if (tuning) then
            call tune(model, o, state%rules(:, :, o), met, landed, fishing, state%adjusted(:, :, o))
        else
            state%fishing(o) = fishing
        end if
    end subroutine fish_chinook

    !> 0 where a non-selective scaler of exactly 0.99, at a limit not below the base, spares the cells so marked.
    pure function exposure(model, o, rules, tuning) result(exposed)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: rules(lanes, lane_rules)
        logical, intent(in) :: tuning
        real(wp) :: exposed(lanes)

        exposed = merge(1.0_wp, 0.0_wp, abs(rules(:, amount) - sparing_scaler) > 0.0_wp .or. rules(:, mode) > by_scaler)
        if (model%corrected .and. .not. tuning) then
            exposed = merge(1.0_wp, exposed, rules(:, size_limit) < model%rules(base_limit, o))
        end if
    end function exposure

    pure subroutine meet_pools(model, o, adjusted, present, met)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: adjusted(lanes, 4), present(lanes, model%cohorts)
        type(by_class), intent(out) :: met
        real(wp) :: total(lanes)
        integer :: pool

        met%legal = 0.0_wp
        met%sublegal = 0.0_wp
        do pool = 1, pools
            call gather(model, pools*(o - 1) + pool, present, total)
            if (pool <= 2) then
                met%legal(:, pool) = total
            else
                met%sublegal = met%sublegal + total*adjusted(:, pool - 2)
            end if
        end do
        met%spared = 0.0_wp
        met%legal_released = met%legal(:, 1) + met%legal(:, 2)
        met%sublegal_released = met%sublegal
    end subroutine meet_pools

    pure subroutine kill_pools(model, o, adjusted, deaths, killed)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: adjusted(lanes, 4)
        type(by_class), intent(in) :: deaths
        real(wp), intent(inout) :: killed(lanes, model%cohorts)
        real(wp) :: factor(lanes)
        integer :: pool

        do pool = 1, pools
            if (pool <= 2) then
                factor = deaths%legal(:, pool) + deaths%legal_released
            else
                factor = (deaths%sublegal + deaths%sublegal_released)*adjusted(:, pool - 2)
            end if
            call scatter(model, pools*(o - 1) + pool, factor, killed)
        end do
    end subroutine kill_pools

    pure subroutine meet_cells(model, state, o, stage, tuning, exposed, cohorts, met)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(in) :: state
        integer, intent(in) :: o, stage
        logical, intent(in) :: tuning
        real(wp), intent(in) :: exposed(lanes), cohorts(lanes, model%cohorts)
        type(by_class), intent(out) :: met
        type(cell_rates) :: rates
        real(wp) :: present(lanes)
        integer :: cell, m

        met = by_class(0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp)
        do cell = model%first_cell(o), model%first_cell(o + 1) - 1
            call cell_encounters(model, state, cell, stage, tuning, rates)
            present = cohorts(:, model%cells(cohort, cell))
            m = model%cells(mark, cell)
            met%legal(:, m) = met%legal(:, m) + present*rates%legal
            if (model%cells(spared, cell) == 1) met%spared = met%spared + (1.0_wp - exposed)*present*rates%legal
            met%sublegal = met%sublegal + present*rates%sublegal
            met%legal_released = met%legal_released + present*rates%legal_released
            met%sublegal_released = met%sublegal_released + present*rates%sublegal_released
        end do
    end subroutine meet_cells

    pure subroutine kill_cells(model, state, o, stage, tuning, deaths)
        type(fram_model), intent(in) :: model
        type(fram_state), intent(inout) :: state
        integer, intent(in) :: o, stage
        logical, intent(in) :: tuning
        type(by_class), intent(in) :: deaths
        type(cell_rates) :: rates
        real(wp) :: killed(lanes)
        integer :: cell

        do cell = model%first_cell(o), model%first_cell(o + 1) - 1
            call cell_encounters(model, state, cell, stage, tuning, rates)
            killed = deaths%legal(:, model%cells(mark, cell))*rates%legal + deaths%sublegal*rates%sublegal &
                     + deaths%legal_released*rates%legal_released + deaths%sublegal_released*rates%sublegal_released
            if (model%cells(spared, cell) == 1) killed = killed - deaths%spared*rates%legal
            call add_to(state%killed(:, model%cells(cohort, cell), stage), killed)
        end do
    end subroutine kill_cells

    pure subroutine add_to(total, more)
        real(wp), intent(inout) :: total(lanes)
        real(wp), intent(in) :: more(lanes)

        total = total + more
    end subroutine add_to

    !> FRAM's four methods of non-retention: from effort, from days, from legal and sublegal encounters, and from all
    !> encounters. A lane can only have the opening's own flag, or 0 if it is closed.
    pure subroutine non_retention(model, o, rules, met, fishing)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: rules(lanes, lane_rules)
        type(by_class), intent(in) :: met
        type(fram_fishing), intent(inout) :: fishing
        real(wp) :: c(4), h(lanes), on(lanes), share, legal_share

        fishing%per_legal = 0.0_wp
        fishing%per_sublegal = 0.0_wp
        fishing%per_landed = 0.0_wp
        fishing%per_shaker = 0.0_wp
        if (model%rules(retention_flag, o) < 1.0_wp) return
        c = model%rules(retention_input:retention_input + 3, o)
        share = model%rules(modelled_share, o)
        legal_share = model%rules(legal_release_share, o)
        on = min(rules(:, retention_flag), 1.0_wp)
        h = on*rules(:, shaker_rate)
        select case (int(model%rules(retention_flag, o)))
        case (1)
            fishing%per_landed = h*c(4)*ratio(max(1.0_wp - fishing%effort(:, 1), 0.0_wp), fishing%effort(:, 1))
        case (2)
            if (.not. c(2) > 0.0_wp) return
            fishing%per_landed = c(1)/c(2)*h*c(4)
            fishing%per_shaker = c(1)/c(2)*on*c(3)
        case (3)
            fishing%per_legal = ratio(share*c(1)*h*legal_share, met%legal_released)
            fishing%per_sublegal = ratio(share*c(2)*merge(h, 0.0_wp, abs(met%legal_released) > 0.0_wp), &
                                         met%sublegal_released)
        case default
            fishing%per_sublegal = ratio(share*c(1)*h, met%legal_released + met%sublegal_released)
            fishing%per_legal = legal_share*fishing%per_sublegal
        end select
    end subroutine non_retention

    !> Deaths for each encounter at unit effort, and the opening's deaths that are not landed.
    pure subroutine death_rates(model, o, rules, kept, met, fishing, deaths)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: rules(lanes, lane_rules), kept(2)
        type(by_class), intent(in) :: met
        type(fram_fishing), intent(inout) :: fishing
        type(by_class), intent(out) :: deaths
        real(wp) :: lost(lanes), lost_selective(lanes)
        integer :: m

        fishing%shaken = merge(rules(:, shaker_rate), 0.0_wp, fishing%landed > 0.0_wp)
        lost = fishing%effort(:, 1)*(model%rules(dropoff, o) + fishing%per_landed)
        deaths%spared = (1.0_wp - fishing%exposed)*(fishing%effort(:, 1) + lost)
        deaths%sublegal = fishing%shaken*(fishing%effort(:, 1)*(1.0_wp + fishing%per_shaker) + fishing%effort(:, 2))
        deaths%legal_released = fishing%per_legal
        deaths%sublegal_released = fishing%per_sublegal
        fishing%induced = deaths%sublegal*met%sublegal + fishing%per_legal*met%legal_released &
                          + fishing%per_sublegal*met%sublegal_released - lost*met%spared
        do m = 1, 2
            lost_selective = fishing%effort(:, 2) &
                             *(rules(:, release_rate)*(1.0_wp - kept(m)) + model%rules(selective_dropoff, o))
            deaths%legal(:, m) = fishing%effort(:, 1) + lost + fishing%effort(:, 2)*kept(m) + lost_selective
            fishing%induced = fishing%induced + (lost + lost_selective)*met%legal(:, m)
        end do
    end subroutine death_rates

    !> Scale A so that sublegal encounters stand to legal ones as the target ratio.
    pure subroutine tune(model, o, rules, met, landed, fishing, adjusted)
        type(fram_model), intent(in) :: model
        integer, intent(in) :: o
        real(wp), intent(in) :: rules(lanes, lane_rules), landed(lanes, 2)
        type(by_class), intent(in) :: met
        type(fram_fishing), intent(in) :: fishing
        real(wp), intent(inout) :: adjusted(lanes, 4)
        real(wp) :: legal(lanes), sublegal(lanes), factor(lanes), wanted
        integer :: age

        if (all(model%rules(target_ratio:target_ratio + 3, o) < 0.0_wp)) return
        legal = fishing%effort(:, 1)*landed(:, 1) + fishing%effort(:, 2) &
                *merge(met%legal(:, 1) + met%legal(:, 2), landed(:, 2), rules(:, release_rate) > 0.0_wp)
        sublegal = merge(fishing%effort(:, 1) + fishing%effort(:, 2), 0.0_wp, fishing%shaken > 0.0_wp)*met%sublegal
        factor = ratio(legal, sublegal)
        do age = 1, 4
            wanted = model%rules(target_ratio + age - 1, o)
            if (wanted < 0.0_wp) cycle
            adjusted(:, age) = adjusted(:, age)*merge(wanted*factor, 1.0_wp, abs(factor) > 0.0_wp)
        end do
    end subroutine tune

end module tyee_fram_chinook
