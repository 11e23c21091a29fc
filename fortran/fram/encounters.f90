!> The fish of one cell that a fishery meets at unit effort.
module tyee_fram_encounters
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes
    use tyee_fram_codes, only: base_legal_rate, base_length_cv, base_mean_length, base_sublegal_rate, &
                               base_yearling_factor, biology_growth, cell_cohort, cell_opening, chinook_ages, &
                               rule_base_limit, rule_size_limit
    use tyee_fram_equations, only: legal_below_base_limit, legal_encounters, proportion_vulnerable, &
                                   sublegal_above_base_limit, sublegal_encounters
    use tyee_fram_layout, only: fram_model, fram_state
    implicit none
    private
    public :: cell_encounters

    !> Encounters per fish at unit effort. Those that share out non-retention are not corrected, either for a new size
    !> limit or for bias.
    type, public :: encounter_rates
        real(wp) :: legal(lanes)                 !! Of legal size
        real(wp) :: sublegal(lanes)              !! Below the size limit
        real(wp) :: legal_uncorrected(lanes)     !! Of legal size, for non-retention
        real(wp) :: sublegal_uncorrected(lanes)  !! Below the size limit, for non-retention
    end type encounter_rates

contains

    !> The encounters of one cell.
    pure subroutine cell_encounters(model, state, cell, stage, at_base, rates)
        type(fram_model), intent(in) :: model        !! The shared inputs
        type(fram_state), intent(in) :: state        !! The block
        integer, intent(in) :: cell, stage           !! A cohort in an opening, and the stage of that opening
        logical, intent(in) :: at_base               !! Put the size limit at its base value
        type(encounter_rates), intent(out) :: rates  !! Per fish
        integer :: cohort, opening, age

        cohort = model%cell_labels(cell_cohort, cell)
        opening = model%cell_labels(cell_opening, cell)
        if (model%chinook) then
            age = modulo(cohort - 1, chinook_ages) + 1
            call chinook_encounters(model, cell, model%rules(rule_base_limit, opening), at_base, &
                                    state%rules(:, rule_size_limit, opening), &
                                    state%biology(:, biology_growth, cohort), state%adjustment(:, age, opening), rates)
        else
            call coho_encounters(model%cell_base(base_legal_rate, cell), state%correction(:, cohort, stage), rates)
        end if
    end subroutine cell_encounters

    !> All coho are of legal size.
    pure subroutine coho_encounters(legal_rate, correction, rates)
        real(wp), intent(in) :: legal_rate           !! BPER SHRF, encounters per fish
        real(wp), intent(in) :: correction(lanes)    !! g, the bias correction
        type(encounter_rates), intent(out) :: rates  !! Per fish

        rates%legal_uncorrected = legal_encounters(legal_rate, vulnerable=1.0_wp)
        rates%legal = rates%legal_uncorrected*correction
        rates%sublegal_uncorrected = 0.0_wp
        rates%sublegal = 0.0_wp
    end subroutine coho_encounters

    !> Chinook are legal or sublegal by their length. With sublegal tuning off, a new limit is not corrected for.
    pure subroutine chinook_encounters(model, cell, base_limit, at_base, size_limit, growth, adjustment, rates)
        type(fram_model), intent(in) :: model        !! The shared inputs
        integer, intent(in) :: cell                  !! A cohort in an opening
        real(wp), intent(in) :: base_limit           !! Minimum size in the base period [mm]
        logical, intent(in) :: at_base               !! Use that in place of `size_limit`
        real(wp), intent(in) :: size_limit(lanes)    !! Minimum size [mm]
        real(wp), intent(in) :: growth(lanes)        !! Multiplies mean length
        real(wp), intent(in) :: adjustment(lanes)    !! A, which multiplies the sublegal rate
        type(encounter_rates), intent(out) :: rates  !! Per fish
        real(wp) :: limit(lanes), vulnerable(lanes), legal_rate, sublegal_rate, yearling_factor, mean, cv
        real(wp) :: base_vulnerable, adjusted, lowered, raised
        integer :: lane

        legal_rate = model%cell_base(base_legal_rate, cell)
        sublegal_rate = model%cell_base(base_sublegal_rate, cell)
        yearling_factor = model%cell_base(base_yearling_factor, cell)
        mean = model%cell_base(base_mean_length, cell)
        cv = model%cell_base(base_length_cv, cell)
        limit = size_limit
        if (at_base) limit = base_limit
        do lane = 1, lanes
            vulnerable(lane) = proportion_vulnerable(limit(lane), mean*growth(lane), cv)
            adjusted = sublegal_rate*adjustment(lane)
            rates%legal_uncorrected(lane) = legal_encounters(legal_rate, vulnerable(lane))
            rates%sublegal_uncorrected(lane) = sublegal_encounters(adjusted, vulnerable(lane), yearling_factor)
        end do
        rates%legal = rates%legal_uncorrected
        rates%sublegal = rates%sublegal_uncorrected
        if (at_base .or. .not. model%corrected) return
        do lane = 1, lanes
            base_vulnerable = proportion_vulnerable(base_limit, mean*growth(lane), cv)
            adjusted = sublegal_rate*adjustment(lane)
            lowered = legal_below_base_limit(legal_rate, adjusted, vulnerable(lane), base_vulnerable)
            raised = sublegal_above_base_limit(legal_rate, adjusted, vulnerable(lane), base_vulnerable)
            rates%legal(lane) = merge(lowered, rates%legal(lane), limit(lane) < base_limit)
            rates%sublegal(lane) = merge(raised, rates%sublegal(lane), limit(lane) > base_limit)
        end do
    end subroutine chinook_encounters

end module tyee_fram_encounters
