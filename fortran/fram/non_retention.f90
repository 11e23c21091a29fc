!> The choice among FRAM's four methods for the deaths of Chinook while they may not be kept.
module tyee_fram_non_retention
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_bad_input
    use tyee_fram_codes, only: n_varied_rules, retention_from_all_encounters, retention_from_days, &
                               retention_from_effort, retention_from_encounters_by_size, retention_off, &
                               rule_cnr_input_1, rule_cnr_input_2, rule_cnr_input_3, rule_cnr_input_4, &
                               rule_legal_release_share, rule_modelled_share, rule_retention_flag, rule_shaker_rate
    use tyee_fram_equations, only: non_retention_from_days, non_retention_from_effort, non_retention_from_encounters
    use tyee_fram_layout, only: fram_model, non_retention_rates
    implicit none
    private
    public :: chinook_non_retention

contains

    !> The non-retention of an opening. A lane has the opening's own flag, or none if it is closed.
    pure subroutine chinook_non_retention(model, opening, rules, effort, legal, sublegal, rates, status)
        type(fram_model), intent(in) :: model                  !! The shared inputs
        integer, intent(in) :: opening                         !! A fishery in a step
        real(wp), intent(in) :: rules(lanes, n_varied_rules)   !! Of that opening
        real(wp), intent(in) :: effort(lanes)                  !! FisheryScaler of its non-selective part
        real(wp), intent(in) :: legal(lanes), sublegal(lanes)  !! Its uncorrected encounters at unit effort [fish]
        type(non_retention_rates), intent(out) :: rates        !! Deaths per fish
        integer, intent(inout) :: status                       !! Becomes status_bad_input if the flag is unknown
        real(wp) :: mortality(lanes), modelled_share, legal_release_share
        integer :: flag

        rates%per_legal = 0.0_wp
        rates%per_sublegal = 0.0_wp
        rates%per_landed = 0.0_wp
        rates%per_shaker = 0.0_wp
        flag = int(model%rules(rule_retention_flag, opening))
        if (flag == retention_off) return
        modelled_share = model%rules(rule_modelled_share, opening)
        legal_release_share = model%rules(rule_legal_release_share, opening)
        mortality = rules(:, rule_shaker_rate)
        mortality = merge(mortality, 0.0_wp, rules(:, rule_retention_flag) > retention_off)

        select case (flag)
        case (retention_from_effort)
            associate (legal_selectivity => model%rules(rule_cnr_input_4, opening))
                rates%per_landed = non_retention_from_effort(effort, legal_selectivity, mortality)
            end associate
        case (retention_from_days)
            associate (days => model%rules(rule_cnr_input_1, opening), &
                       retention_days => model%rules(rule_cnr_input_2, opening), &
                       sublegal_selectivity => model%rules(rule_cnr_input_3, opening), &
                       legal_selectivity => model%rules(rule_cnr_input_4, opening))
                if (.not. retention_days > 0.0_wp) return
                rates%per_landed = non_retention_from_days(days, retention_days, legal_selectivity, mortality)
                rates%per_shaker = non_retention_from_days(days, retention_days, sublegal_selectivity, mortality=1.0_wp)
                rates%per_shaker = merge(rates%per_shaker, 0.0_wp, rules(:, rule_retention_flag) > retention_off)
            end associate
        case (retention_from_encounters_by_size)
            associate (legal_estimate => model%rules(rule_cnr_input_1, opening), &
                       sublegal_estimate => model%rules(rule_cnr_input_2, opening))
                ! Where FRAM meets no legal fish, it counts no sublegal ones either.
                mortality = merge(mortality, 0.0_wp, abs(legal) > 0.0_wp)
                rates%per_legal = non_retention_from_encounters(legal_estimate, modelled_share, &
                                                                legal_release_share*mortality, legal)
                rates%per_sublegal = non_retention_from_encounters(sublegal_estimate, modelled_share, mortality, &
                                                                   sublegal)
            end associate
        case (retention_from_all_encounters)
            associate (estimate => model%rules(rule_cnr_input_1, opening))
                rates%per_sublegal = non_retention_from_encounters(estimate, modelled_share, mortality, &
                                                                   legal + sublegal)
                rates%per_legal = legal_release_share*rates%per_sublegal
            end associate
        case default
            status = status_bad_input
        end select
    end subroutine chinook_non_retention

end module tyee_fram_non_retention
