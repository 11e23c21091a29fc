!> The `exact` method: the differential equations of a recruit (tyee_yields_equations), integrated to a relative 1e-9 or
!> better for a block of evaluations at a time. tyee_yields_panels says how.
module tyee_yields_exact
    use tyee_decay, only: decay, extinct
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: length_at_age, rates_per_fish, value_in_month, weight_at_age
    use tyee_yields_codes, only: last_catch_total, least_mortality, maturity_at_last_age, n_integrals, n_totals, &
                                 total_biomass, total_eggs, total_escapement, total_escapement_weight, &
                                 total_exploitable_biomass, total_induced, total_landed, total_longest, &
                                 total_natural_deaths, total_spawning_biomass, total_value, total_yield
    use tyee_yields_equations, only: fecundity, fishing_mortality, hooking_mortality, induced_share, kept_share, &
                                     limit_at_length, months_in_year, never
    use tyee_yields_grid_rows, only: cross_cached, match_cache, row_cache
    use tyee_yields_intervals, only: cross_panel
    use tyee_yields_life_history, only: life_history
    use tyee_yields_overrides, only: block_size
    use tyee_yields_polynomials, only: fit_nodes, gauss_rules
    use tyee_yields_regulations, only: find_break_ages, legal_share, regulation_block
    use tyee_yields_stock, only: group, stock
    implicit none
    private
    public :: exact_block

    !> The totals to which the fish alive at the last age can add.
    integer, parameter :: survivor_totals(4) = [total_escapement, total_escapement_weight, total_spawning_biomass, &
                                                total_eggs]

contains

    pure subroutine exact_block(fish, lives, rule, needed, block, cache, sums)
        type(stock), intent(in) :: fish                        !! The stock
        type(life_history), intent(in) :: lives(:)             !! Of each group that has recruits
        type(gauss_rules), intent(in) :: rule                  !! The nodes
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        type(regulation_block), intent(inout) :: block         !! The evaluations; gets the ages of each group in turn
        type(row_cache), intent(inout) :: cache                !! What earlier blocks of this stock have left
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); undefined unless needed
        real(wp) :: alive(block_size), longest
        logical :: endless, counts_survivors
        integer :: g, j, n, panels_before

        n = block%n
        panels_before = 0
        call match_cache(cache, block)
        do j = 1, n_totals
            if (needed(j)) sums(:n, j) = 0.0_wp
        end do
        do g = 1, size(fish%groups)
            if (fish%groups(g)%recruits <= 0.0_wp) cycle
            endless = fish%groups(g)%last_age >= never
            counts_survivors = endless .or. any(needed(survivor_totals))
            call find_break_ages(fish%groups(g), block)
            call cross_life(lives(g), panels_before, rule, block, needed, counts_survivors, cache, alive, sums)
            panels_before = panels_before + lives(g)%n_panels
            if (endless) call add_endless_life(fish, fish%groups(g), lives(g), block, needed, alive, sums)
            if (counts_survivors) call add_survivors(fish%groups(g), alive(:n), needed, sums)
            if (needed(total_longest)) then
                longest = length_at_age(fish%groups(g), lives(g)%end_age)
                longest = limit_at_length(longest, fish%limit_scale, fish%limit_offset)
                sums(:n, total_longest) = max(sums(:n, total_longest), longest)
            end if
        end do

        ! The factors that are the same at all ages come last. Without them, yield is the exploitable biomass.
        if (needed(total_exploitable_biomass)) sums(:n, total_exploitable_biomass) = sums(:n, total_yield)
        do j = 1, last_catch_total
            if (needed(j)) sums(:n, j) = sums(:n, j)*block%f(:n)*block%retention(:n)
        end do
        if (needed(total_induced)) sums(:n, total_induced) = sums(:n, total_induced)*block%f(:n)
    end subroutine exact_block

    !> Take a block across all the panels of one group.
    pure subroutine cross_life(life, panels_before, rule, block, needed, counts_survivors, cache, alive, sums)
        type(life_history), intent(in) :: life                 !! Of the group
        integer, intent(in) :: panels_before                   !! In the groups before it
        type(gauss_rules), intent(in) :: rule                  !! The nodes
        type(regulation_block), intent(in) :: block            !! The evaluations, with the group's ages
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        logical, intent(in) :: counts_survivors                !! Whether `alive` is needed
        type(row_cache), intent(inout) :: cache                !! Matched to the block
        real(wp), intent(out) :: alive(block_size)             !! After the last panel [fish]
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains the integrals
        real(wp) :: surviving(block_size), hazard(block_size)  ! Both from fishing alone
        integer :: j, n

        n = block%n
        if (cache%repeats) then
            surviving(:n) = 1.0_wp
            do j = 1, life%n_panels
                call cross_cached(cache, panels_before + j, life%panels(j), rule, block, needed, surviving, sums)
            end do
        else
            hazard(:n) = 0.0_wp
            do j = 1, life%n_panels
                call cross_panel(life%panels(j), rule, block, needed, hazard, sums)
            end do
            if (counts_survivors) then
                surviving(:n) = hazard(:n)
                call decay(n, surviving)
            end if
        end if
        if (counts_survivors) alive(:n) = life%survivors*surviving(:n)
    end subroutine cross_life

    !> Count the fish that are alive at the last age.
    pure subroutine add_survivors(g, alive, needed, sums)
        type(group), intent(in) :: g                           !! The group
        real(wp), intent(in), contiguous :: alive(:)           !! In each evaluation [fish]
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code)
        real(wp) :: per_fish(n_totals)
        integer :: j, n

        per_fish = 0.0_wp
        per_fish(total_escapement) = 1.0_wp
        per_fish(total_escapement_weight) = weight_at_age(g, g%last_age)
        if (g%maturity == maturity_at_last_age) then
            per_fish(total_spawning_biomass) = per_fish(total_escapement_weight)
            per_fish(total_eggs) = fecundity(length_at_age(g, g%last_age), g%fecundity_a, g%fecundity_b)
        end if
        n = size(alive)
        do j = 1, n_totals
            if (needed(j) .and. per_fish(j) > 0.0_wp) sums(:n, j) = sums(:n, j) + per_fish(j)*alive
        end do
    end subroutine add_survivors

    !> Without a last age, fish live on at full size after the last panel. Every rate is then constant, so each
    !> integral is its rate times N/Z.
    pure subroutine add_endless_life(fish, g, life, block, needed, alive, sums)
        type(stock), intent(in) :: fish                        !! The stock
        type(group), intent(in) :: g                           !! One of its groups
        type(life_history), intent(in) :: life                 !! Of that group
        type(regulation_block), intent(in) :: block            !! The evaluations, with the group's ages
        logical, intent(in) :: needed(n_totals)                !! By total_ code
        real(wp), intent(inout) :: alive(block_size)           !! After the last panel; then those that never die [fish]
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code); gains the integrals
        real(wp) :: lengths(fit_nodes), rates(fit_nodes, n_integrals), per_fish(total_induced)
        real(wp) :: of_season, length, weight, selectivity, m, legal, kept, induced, z
        integer :: i

        if (life%survivors <= 0.0_wp) return
        of_season = merge(1.0_wp, 0.0_wp, size(fish%seasons) == 0)  ! any seasons are over
        call rates_per_fish(fish, g, spread(life%end_age, 1, fit_nodes), of_season, lengths, rates)
        length = lengths(1)
        weight = rates(1, total_biomass)
        selectivity = rates(1, total_landed)
        m = rates(1, total_natural_deaths)
        do i = 1, block%n
            legal = legal_share(block, i, life%end_age)
            kept = kept_share(legal, block%retention(i))
            induced = induced_share(kept, hooking_mortality(length, block%hooking_intercept(i), block%hooking_slope(i)))
            z = m + fishing_mortality(block%f(i)*selectivity, kept, induced)

            per_fish(:n_integrals) = rates(1, :)
            per_fish(total_induced) = selectivity*induced
            per_fish(total_value) = selectivity*value_in_month(fish, weight, mean_month_of_death(z*fish%year))
            per_fish(:last_catch_total) = legal*per_fish(:last_catch_total)
            where (needed(:total_induced))
                sums(i, :total_induced) = sums(i, :total_induced) + per_fish*alive(i)/max(z, least_mortality)
            end where
            if (z > 0.0_wp) alive(i) = 0.0_wp
        end do
    end subroutine add_endless_life

    !> 12 (1/Z - 1/(exp(Z) - 1)), for fish that are alive on a 1 January. Price is linear in the month, so the mean
    !> price is that of this month [month].
    pure real(wp) function mean_month_of_death(z) result(month)
        real(wp), intent(in) :: z  !! Total mortality [1/year]

        if (z > 1.0e-3_wp) then
            month = months_in_year*(1.0_wp/z - 1.0_wp/(exp(min(z, extinct)) - 1.0_wp))
        else  ! the start of Taylor's series
            month = 0.5_wp*months_in_year - z
        end if
    end function mean_month_of_death

end module tyee_yields_exact
