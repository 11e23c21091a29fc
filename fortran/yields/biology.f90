!> The equations applied to one group of a stock: its growth, natural mortality, maturity and price as functions of age.
module tyee_yields_biology
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: maturity_by_age, maturity_by_length, n_integrals, total_biomass, total_eggs, &
                                 total_landed, total_landed_length, total_natural_deaths, total_spawning_biomass, &
                                 total_value, total_yield
    use tyee_yields_equations, only: bertalanffy_age, bertalanffy_growth, bertalanffy_length, fecundity, &
                                     gear_selectivity, inverse_weight_hazard, length_at_weight, linear_age, &
                                     linear_length, maturity_ogive, month_of_year, months_in_year, natural_mortality, &
                                     price_in_month, value_of_fish, weight_at_length
    use tyee_yields_polynomials, only: fit_nodes, gauss_rules
    use tyee_yields_stock, only: grade, group, stock
    implicit none
    private
    public :: length_at_age, weight_at_age, growth_at_age, age_at_length, age_at_weight
    public :: mortality_at_age, natural_hazard, value_in_month, rates_per_fish

contains

    !> [length]
    elemental real(wp) function length_at_age(g, age) result(length)
        type(group), intent(in) :: g  !! The group
        real(wp), intent(in) :: age   !! [time]

        if (g%bertalanffy) then
            length = bertalanffy_length(age, g%linf, g%k, g%t0)
        else
            length = linear_length(age, g%length0, g%growth_rate)
        end if
    end function length_at_age

    !> [weight]
    elemental real(wp) function weight_at_age(g, age) result(weight)
        type(group), intent(in) :: g  !! The group
        real(wp), intent(in) :: age   !! [time]

        weight = weight_at_length(length_at_age(g, age), g%weight_a, g%weight_b)
    end function weight_at_age

    !> dL/dt, which never rises after t0 [length/time].
    elemental real(wp) function growth_at_age(g, age) result(growth)
        type(group), intent(in) :: g  !! The group
        real(wp), intent(in) :: age   !! [time]

        if (g%bertalanffy) then
            growth = bertalanffy_growth(length_at_age(g, age), g%linf, g%k)
        else
            growth = g%growth_rate
        end if
    end function growth_at_age

    !> The age from which fish are at least this long: -never if they always are, and never if they never are [time].
    elemental real(wp) function age_at_length(g, length) result(age)
        type(group), intent(in) :: g    !! The group
        real(wp), intent(in) :: length  !! [length]

        if (g%bertalanffy) then
            age = bertalanffy_age(length, g%linf, g%k, g%t0)
        else
            age = linear_age(length, g%t0, 1.0_wp/g%growth_rate)
        end if
    end function age_at_length

    !> The age from which fish are at least this heavy [time].
    elemental real(wp) function age_at_weight(g, weight) result(age)
        type(group), intent(in) :: g    !! The group
        real(wp), intent(in) :: weight  !! [weight]

        age = age_at_length(g, length_at_weight(weight, g%weight_a, g%weight_b))
    end function age_at_weight

    !> M [1/time].
    elemental real(wp) function mortality_at_age(g, age) result(m)
        type(group), intent(in) :: g  !! The group
        real(wp), intent(in) :: age   !! [time]

        m = natural_mortality(weight_at_age(g, age), g%mortality, g%inverse_weight)
    end function mortality_at_age

    !> The integral of M between two ages: in closed form where there is one, and otherwise by Gauss's rule.
    pure real(wp) function natural_hazard(g, from, until, rule) result(hazard)
        type(group), intent(in) :: g          !! The group
        real(wp), intent(in) :: from, until   !! Ages [time]
        type(gauss_rules), intent(in) :: rule  !! Nodes and weights
        real(wp), parameter :: least_gap = 0.05_wp  !! Nearer than this to b = 1, the closed form loses digits
        real(wp) :: age, half_width, weights(fit_nodes)

        hazard = g%mortality*(until - from)
        if (g%inverse_weight <= 0.0_wp) return
        if (.not. g%bertalanffy .and. abs(g%weight_b - 1.0_wp) > least_gap) then
            hazard = hazard + inverse_weight_hazard(length_at_age(g, from), length_at_age(g, until), &
                                                    g%inverse_weight, g%growth_rate, g%weight_a, g%weight_b)
            return
        end if
        age = from
        do while (age < until)  ! each step is no longer than its distance from the pole at zero length
            half_width = 0.5_wp*min(until - age, age - g%t0)
            weights = weight_at_age(g, age + half_width*(rule%nodes + 1.0_wp))
            hazard = hazard + half_width*sum(rule%weights*natural_mortality(weights, 0.0_wp, g%inverse_weight))
            age = max(age + 2.0_wp*half_width, nearest(age, 1.0_wp))
        end do
    end function natural_hazard

    !> What a landed fish fetches [money].
    pure real(wp) function value_in_month(fish, weight, month) result(money)
        type(stock), intent(in) :: fish  !! The stock
        real(wp), intent(in) :: weight   !! [weight]
        real(wp), intent(in) :: month    !! Since 1 January [month]
        type(grade) :: price

        price = grade_at_weight(fish, weight)
        money = value_of_fish(weight, price_in_month(month, price%base, price%slope), fish%priced_weight, &
                              fish%priced_fish)
    end function value_in_month

    !> The highest grade that a weight reaches. Below the lowest, fish have no price.
    pure type(grade) function grade_at_weight(fish, weight) result(reached)
        type(stock), intent(in) :: fish  !! The stock
        real(wp), intent(in) :: weight   !! [weight]
        integer :: highest

        highest = count(fish%grades%min_weight <= weight)
        reached = grade(min_weight=0.0_wp, base=0.0_wp, slope=0.0_wp)
        if (highest > 0) reached = fish%grades(highest)
    end function grade_at_weight

    !> What one live fish adds to each integral in a unit of time. For the catches these are the differential equations
    !> of tyee_yields_equations without their factor F r N: s, s W, s W P and s L.
    pure subroutine rates_per_fish(fish, g, ages, of_season, lengths, rates)
        type(stock), intent(in) :: fish                         !! The stock
        type(group), intent(in) :: g                            !! One of its groups
        real(wp), intent(in) :: ages(fit_nodes)                 !! Within one price grade and one calendar year [time]
        real(wp), intent(in) :: of_season                       !! The season's share of F
        real(wp), intent(out) :: lengths(fit_nodes)             !! At those ages [length]
        real(wp), intent(out) :: rates(fit_nodes, n_integrals)  !! (age, total_ code)
        integer, parameter :: middle = fit_nodes/2
        real(wp), dimension(fit_nodes) :: weights, selectivity, months, prices, mature
        type(grade) :: price

        lengths = length_at_age(g, ages)
        weights = weight_at_length(lengths, g%weight_a, g%weight_b)
        selectivity = gear_selectivity(lengths, of_season, fish%selectivity_l50, fish%selectivity_l95)

        ! Grade and year are those of the middle age, since rounding can put an outer one across a break.
        price = grade_at_weight(fish, weights(middle))
        months = month_of_year(ages(middle), fish%new_year_age, fish%year)
        months = months + (ages - ages(middle))*(months_in_year/fish%year)
        prices = price_in_month(months, price%base, price%slope)

        mature = 0.0_wp  ! fish that spawn at their last age are counted as they leave
        if (g%maturity == maturity_by_length) mature = maturity_ogive(lengths, g%maturity50, g%maturity95)
        if (g%maturity == maturity_by_age) mature = maturity_ogive(ages, g%maturity50, g%maturity95)

        rates(:, total_landed) = selectivity
        rates(:, total_yield) = selectivity*weights
        rates(:, total_value) = selectivity*value_of_fish(weights, prices, fish%priced_weight, fish%priced_fish)
        rates(:, total_landed_length) = selectivity*lengths
        rates(:, total_biomass) = weights
        rates(:, total_spawning_biomass) = mature*weights
        rates(:, total_eggs) = 0.0_wp
        if (g%fecundity_a > 0.0_wp) rates(:, total_eggs) = mature*fecundity(lengths, g%fecundity_a, g%fecundity_b)
        rates(:, total_natural_deaths) = natural_mortality(weights, g%mortality, g%inverse_weight)
    end subroutine rates_per_fish

end module tyee_yields_biology
