!> The `exact` method: Funk's (1983) integrals of F N W dt and their kin, to a relative 1e-9 or better,
!> for a block of evaluations at a time.
module tyee_yields_exact
    use tyee_decay, only: decay, extinct
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: grade, grade_of, group, length_at, never, stock, weight_of
    use tyee_yields_codes, only: last_catch_total, least_mortality, maturity_at_last_age, n_integrals, n_totals, &
                                 total_eggs, total_escapement, total_escapement_weight, total_exploitable_biomass, &
                                 total_induced, total_landed, total_longest, total_natural_deaths, &
                                 total_spawning_biomass, total_value, total_yield
    use tyee_yields_fishing, only: find_breaks, fishing_block, is_legal
    use tyee_yields_memo, only: compare_block, cross_remembered, memo
    use tyee_yields_overrides, only: block_size
    use tyee_yields_panels, only: fit_nodes, life, per_fish, rules
    use tyee_yields_stretch, only: cross_panel
    implicit none
    private
    public :: exact_block

    integer, parameter :: of_survivors(4) = [total_escapement, total_escapement_weight, total_spawning_biomass, &
                                             total_eggs]

contains

    !> The totals of a block. Those that are not `needed` are left undefined.
    pure subroutine exact_block(s, tables, r, needed, block, rows, sums)
        type(stock), intent(in) :: s
        type(life), intent(in) :: tables(:)
        type(rules), intent(in) :: r
        logical, intent(in) :: needed(n_totals)
        type(fishing_block), intent(inout) :: block
        type(memo), intent(inout) :: rows
        real(wp), intent(inout) :: sums(block_size, n_totals)
        real(wp) :: alive(block_size), longest
        integer :: g, j, n, number

        n = block%n
        number = 0
        call compare_block(rows, block)
        do j = 1, n_totals
            if (needed(j)) sums(:n, j) = 0.0_wp
        end do
        do g = 1, size(s%groups)
            if (s%groups(g)%recruits <= 0.0_wp) cycle
            call find_breaks(s%groups(g), block)
            ! Survival from fishing: as a product along the rows of a grid, and otherwise as a sum of hazards.
            alive(:n) = merge(1.0_wp, 0.0_wp, rows%repeats)
            do j = 1, tables(g)%count
                if (rows%repeats) then
                    call cross_remembered(rows, number + j, tables(g)%panels(j), r, block, needed, alive, sums)
                else
                    call cross_panel(tables(g)%panels(j), r, block, needed, alive, sums)
                end if
            end do
            number = number + tables(g)%count
            if (s%groups(g)%last_age >= never .or. any(needed(of_survivors))) then
                if (.not. rows%repeats) call decay(n, alive)
                alive(:n) = tables(g)%survivors*alive(:n)
                if (s%groups(g)%last_age >= never) then
                    call add_endless_life(s, s%groups(g), tables(g), block, needed, alive, sums)
                end if
                call add_survivors(s%groups(g), alive(:n), needed, sums)
            end if
            if (needed(total_longest)) then
                longest = (length_at(s%groups(g), tables(g)%end_age) - s%limit_offset)/s%limit_scale
                sums(:n, total_longest) = max(sums(:n, total_longest), longest)
            end if
        end do

        ! So far the catches are integrals of N, not of F N.
        if (needed(total_exploitable_biomass)) sums(:n, total_exploitable_biomass) = sums(:n, total_yield)
        do j = 1, last_catch_total
            if (needed(j)) sums(:n, j) = sums(:n, j)*block%f(:n)*block%retention(:n)
        end do
        if (needed(total_induced)) sums(:n, total_induced) = sums(:n, total_induced)*block%f(:n)
    end subroutine exact_block

    !> Count the fish that are alive at the last age.
    pure subroutine add_survivors(g, alive, needed, sums)
        type(group), intent(in) :: g
        real(wp), intent(in), contiguous :: alive(:)
        logical, intent(in) :: needed(n_totals)
        real(wp), intent(inout) :: sums(block_size, n_totals)
        real(wp) :: length, each(n_totals)
        integer :: j

        length = length_at(g, g%last_age)
        each = 0.0_wp
        each(total_escapement) = 1.0_wp
        each(total_escapement_weight) = weight_of(g, length)
        if (g%maturity == maturity_at_last_age) then
            each(total_spawning_biomass) = weight_of(g, length)
            each(total_eggs) = g%egg_a*length**g%egg_b
        end if
        do j = 1, n_totals
            if (needed(j) .and. each(j) > 0.0_wp) sums(:size(alive), j) = sums(:size(alive), j) + each(j)*alive
        end do
    end subroutine add_survivors

    !> Without a last age, fish live on at full size after the last panel, where each integral is N/Z times its rate.
    pure subroutine add_endless_life(s, g, table, block, needed, alive, sums)
        type(stock), intent(in) :: s
        type(group), intent(in) :: g
        type(life), intent(in) :: table
        type(fishing_block), intent(in) :: block
        logical, intent(in) :: needed(n_totals)
        real(wp), intent(inout) :: alive(block_size)  !! After the last panel; then, those that never die
        real(wp), intent(inout) :: sums(block_size, n_totals)
        real(wp) :: lengths(fit_nodes), rates(fit_nodes, n_integrals), each(total_induced)
        real(wp) :: legal, kept, induced, z
        type(grade) :: price
        integer :: i

        if (table%survivors <= 0.0_wp) return
        call per_fish(s, g, spread(table%end_age, 1, fit_nodes), merge(1.0_wp, 0.0_wp, size(s%seasons) == 0), &
                      lengths, rates)
        price = grade_of(s, weight_of(g, lengths(1)))
        do i = 1, block%n
            legal = merge(1.0_wp, 0.0_wp, is_legal(block, i, table%end_age))
            kept = legal*block%retention(i)
            induced = (1.0_wp - kept)*min(max(block%hooking0(i) + block%hooking_slope(i)*lengths(1), 0.0_wp), 1.0_wp)
            z = rates(1, total_natural_deaths) + block%f(i)*rates(1, total_landed)*(kept + induced)
            each = [rates(1, :), rates(1, total_landed)*induced]
            each(total_value) = (s%priced_weight*rates(1, total_yield) + s%priced_fish*rates(1, total_landed)) &
                                *(price%base + price%slope*mean_month(z*s%year))
            each(:last_catch_total) = legal*each(:last_catch_total)
            where (needed(:total_induced))
                sums(i, :total_induced) = sums(i, :total_induced) + each*alive(i)/max(z, least_mortality)
            end where
            alive(i) = merge(0.0_wp, alive(i), z > 0.0_wp)
        end do
    end subroutine add_endless_life

    !> The mean month of death of fish that die at the rate z a year, from 1 January on.
    pure real(wp) function mean_month(z)
        real(wp), intent(in) :: z

        mean_month = 6.0_wp - z
        if (z > 1.0e-3_wp) mean_month = 12.0_wp*(1.0_wp/z - 1.0_wp/(exp(min(z, extinct)) - 1.0_wp))
    end function mean_month

end module tyee_yields_exact
