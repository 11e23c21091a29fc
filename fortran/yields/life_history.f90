!> A group's life without fishing, cut into panels at every jump and kink.
module tyee_yields_life_history
    use tyee_codes, only: status_not_converged, status_ok
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: age_at_length, age_at_weight, natural_hazard
    use tyee_yields_codes, only: last_catch_total, maturity_by_age, maturity_by_length, n_integrals
    use tyee_yields_equations, only: never, survival
    use tyee_yields_logistic, only: logistic_range
    use tyee_yields_panels, only: fit_panel, full_growth, panel
    use tyee_yields_polynomials, only: gauss_rules
    use tyee_yields_stock, only: group, stock
    implicit none
    private
    public :: tabulate_life

    integer, parameter :: most_panels = 50000
    ! A life ends once natural survival is below the first of these or, if it has no last age, the second.
    real(wp), parameter :: least_survival_to_last_age = 1.0e-300_wp, least_survival_without = 1.0e-32_wp

    type, public :: life_history
        type(panel), allocatable :: panels(:)  !! By rising age
        integer :: n_panels                    !! How many of them are in use
        real(wp) :: end_age                    !! The last age or, without one, that after which nothing changes [time]
        real(wp) :: survivors                  !! At end_age, without fishing [fish]
    end type life_history

contains

    !> Cut a group's life into panels. Between seasons there are none, unless an integral over all fish is needed.
    pure subroutine tabulate_life(fish, g, rule, needed, life, status)
        type(stock), intent(in) :: fish             !! The stock
        type(group), intent(in) :: g                !! One of its groups
        type(gauss_rules), intent(in) :: rule       !! The nodes
        logical, intent(in) :: needed(n_integrals)  !! By total_ code
        type(life_history), intent(inout) :: life   !! The result; its memory is used again
        integer, intent(out) :: status              !! status_not_converged if it takes too many panels
        real(wp), parameter :: first_hazard = 4.0_wp               !! Natural, over the first panel that is tried
        real(wp), parameter :: widen = 1.5_wp, narrow = 0.5_wp     !! After a panel that fits, and one that does not
        real(wp), parameter :: reach = 1.01_wp                     !! So that no sliver is left before a break
        real(wp) :: age, break, until, width, of_season, hazard, surviving, least_survival
        logical :: fitted

        status = status_ok
        life%n_panels = 0
        life%end_age = final_age(fish, g)
        least_survival = merge(least_survival_to_last_age, least_survival_without, g%last_age < never)
        surviving = 1.0_wp
        age = fish%recruit_age
        do while (age < life%end_age .and. surviving > least_survival)
            call next_break(fish, g, age, break, of_season)
            break = min(break, life%end_age)
            if (of_season <= 0.0_wp .and. .not. any(needed(last_catch_total + 1:))) then
                surviving = surviving*survival(natural_hazard(g, age, break, rule))
                age = break
                cycle
            end if
            width = break - age
            if (g%mortality > 0.0_wp) width = min(width, first_hazard/g%mortality)
            do while (age < break .and. surviving > least_survival)
                if (life%n_panels == most_panels) then
                    status = status_not_converged
                    return
                end if
                call allocate_next_panel(life)
                until = max(age + width, nearest(age, 1.0_wp))
                if (reach*width >= break - age) until = break
                call fit_panel(fish, g, rule, needed, age, until, of_season, g%recruits*surviving, &
                               life%panels(life%n_panels + 1), hazard, fitted)
                width = (until - age)*merge(widen, narrow, fitted)
                if (.not. fitted) cycle
                life%n_panels = life%n_panels + 1
                surviving = surviving*survival(hazard)
                age = until
            end do
        end do
        life%survivors = merge(g%recruits*surviving, 0.0_wp, surviving > least_survival)
        if (g%last_age >= never) life%end_age = age
    end subroutine tabulate_life

    !> The last age or, without one, a new year by which growth, maturing and the seasons are over [time].
    pure real(wp) function final_age(fish, g) result(age)
        type(stock), intent(in) :: fish  !! The stock
        type(group), intent(in) :: g     !! One of its groups

        age = min(g%last_age, never)
        if (g%last_age < never .or. .not. g%bertalanffy) return
        age = max(fish%recruit_age, g%t0 + full_growth/g%k, maxval(fish%seasons%closes))
        if (g%maturity == maturity_by_age) age = max(age, maxval(logistic_range(g%maturity50, g%maturity95)))
        age = age + fish%year - modulo(age - fish%new_year_age, fish%year)
    end function final_age

    !> Find the next age at which a function of age jumps or kinks.
    pure subroutine next_break(fish, g, age, break, of_season)
        type(stock), intent(in) :: fish     !! The stock
        type(group), intent(in) :: g        !! One of its groups
        real(wp), intent(in) :: age         !! From which to look [time]
        real(wp), intent(out) :: break      !! The first after it, or `never` [time]
        real(wp), intent(out) :: of_season  !! The share of F until then; 0 between seasons
        real(wp) :: maturing(2), years
        integer :: i

        break = first_after([g%t0])
        of_season = merge(1.0_wp, 0.0_wp, size(fish%seasons) == 0)
        i = count(fish%seasons%closes <= age) + 1
        if (i <= size(fish%seasons)) then
            break = min(break, first_after([fish%seasons(i)%opens, fish%seasons(i)%closes]))
            if (age >= fish%seasons(i)%opens) of_season = fish%seasons(i)%selectivity
        end if

        maturing = logistic_range(g%maturity50, g%maturity95)
        if (g%maturity == maturity_by_age) break = min(break, first_after(maturing))
        if (g%maturity == maturity_by_length) break = min(break, first_after(age_at_length(g, maturing)))
        if (of_season <= 0.0_wp) return

        break = min(break, first_after(age_at_length(g, logistic_range(fish%selectivity_l50, fish%selectivity_l95))))
        break = min(break, first_after(age_at_weight(g, fish%grades%min_weight)))
        if (any(abs(fish%grades%slope) > 0.0_wp)) then  ! prices fall back on 1 January
            years = anint((age - fish%new_year_age)/fish%year)
            break = min(break, first_after(fish%new_year_age + fish%year*[years, years + 1.0_wp]))
        end if

    contains

        pure real(wp) function first_after(ages)
            real(wp), intent(in) :: ages(:)  !! [time]

            first_after = min(minval(ages, mask=ages > age), never)
        end function first_after

    end subroutine next_break

    pure subroutine allocate_next_panel(life)
        type(life_history), intent(inout) :: life  !! Keeps the panels that are in use
        integer, parameter :: first_panels = 8
        type(panel), allocatable :: more(:)

        if (.not. allocated(life%panels)) allocate (life%panels(first_panels))
        if (life%n_panels < size(life%panels)) return
        allocate (more(2*life%n_panels))
        more(:life%n_panels) = life%panels
        call move_alloc(more, life%panels)
    end subroutine allocate_next_panel

end module tyee_yields_life_history
