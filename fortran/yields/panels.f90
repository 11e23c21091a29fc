!> A group's life, cut into panels on which every function of age is a polynomial to about 12 digits.
!>
!> The panels hold all that does not depend on F, the size limits or hooking, so a batch computes it once.
!> Their integrands include natural survival; what is left for each evaluation is survival from fishing.
module tyee_yields_panels
    use tyee_codes, only: status_not_converged, status_ok
    use tyee_gauss, only: gauss_legendre, legendre_to_powers, legendre_transform, running_integral
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: age_at_length, age_at_weight, full_growth, grade, grade_of, group, growth_at, &
                                   length_at, logistic, logistic_edges, month_at, mortality_of, natural_hazard, never, &
                                   stock, weight_of
    use tyee_yields_codes, only: last_catch_total, maturity_by_age, maturity_by_length, n_integrals, total_biomass, &
                                 total_eggs, total_landed, total_landed_length, total_natural_deaths, &
                                 total_spawning_biomass, total_value, total_yield
    implicit none
    private
    public :: rules, polynomial, stretch, panel, life, make_rules, tabulate, make_stretch, polynomial_values
    public :: per_fish

    integer, parameter, public :: fit_nodes = 16    !! Nodes to which polynomials are fitted
    integer, parameter, public :: step_nodes = 8    !! Nodes of one step of tyee_yields_march
    integer, parameter, public :: series_degree = 17
    !> The most fishing mortality that one series or one step may span; both are then good to 1e-11.
    real(wp), parameter, public :: most_hazard = 3.2_wp

    real(wp), parameter :: fit_tolerance = 3.0e-12_wp  !! On the last three coefficients, relative to the first
    real(wp), parameter :: widest_ratio = 100.0_wp     !! Of a function within a panel, so that small values keep digits
    integer, parameter :: most_panels = 50000

    type :: rules
        real(wp) :: nodes(fit_nodes), weights(fit_nodes), running(fit_nodes, fit_nodes)
        real(wp) :: to_legendre(fit_nodes, fit_nodes), to_powers(fit_nodes, fit_nodes)
        real(wp) :: step_nodes(step_nodes), step_weights(step_nodes), step_running(step_nodes, step_nodes)
    end type rules

    !> In u, which runs from -1 to 1 across a panel.
    type :: polynomial
        real(wp) :: c(0:fit_nodes - 1)
        logical :: linear
    end type polynomial

    !> A panel, or part of one, for fish that die at a constant rate z times the selectivity s.
    !> With x = z*exposure/2, integral j over the stretch is exp(-x) times the power series in x of moments(:, j).
    type :: stretch
        real(wp) :: from, until
        real(wp) :: exposure     !! Integral of s
        real(wp) :: mean_length  !! Weighted by s
        real(wp) :: moments(0:series_degree, n_integrals)
        ! Where z changes with length, Gauss nodes serve instead. Their values:
        real(wp) :: lengths(step_nodes), integrands(step_nodes, n_integrals)  !! The latter times the weights
        real(wp) :: exposures(step_nodes), length_exposures(step_nodes)          !! Integrals of s and s L so far
    end type stretch

    type :: panel
        real(wp) :: middle, per_age  !! u = (age - middle)*per_age
        real(wp) :: top_selectivity, top_growth
        logical :: straight          !! Whether selectivity is constant and growth linear
        type(polynomial) :: selectivity, length, integrands(n_integrals)
        type(stretch) :: whole
    end type panel

    type :: life
        type(panel), allocatable :: panels(:)
        integer :: count
        real(wp) :: end_age    !! The last age or, without one, the age after which nothing changes
        real(wp) :: survivors  !! At end_age, without fishing
    end type life

contains

    pure subroutine make_rules(r)
        type(rules), intent(out) :: r

        call gauss_legendre(fit_nodes, r%nodes, r%weights)
        r%running = running_integral(fit_nodes, r%nodes, r%weights)
        r%to_legendre = legendre_transform(fit_nodes, r%nodes, r%weights)
        r%to_powers = legendre_to_powers(fit_nodes)
        call gauss_legendre(step_nodes, r%step_nodes, r%step_weights)
        r%step_running = running_integral(step_nodes, r%step_nodes, r%step_weights)
    end subroutine make_rules

    pure subroutine polynomial_values(p, n, u, values)
        type(polynomial), intent(in) :: p
        integer, intent(in) :: n
        real(wp), intent(in) :: u(n)
        real(wp), intent(out) :: values(n)
        real(wp) :: y
        integer :: i, k

        if (p%linear) then
            values = p%c(0) + p%c(1)*u
            return
        end if
        !$omp simd private(y)
        do i = 1, n
            y = p%c(fit_nodes - 1)
            !GCC$ unroll 16
            do k = fit_nodes - 2, 0, -1
                y = y*u(i) + p%c(k)
            end do
            values(i) = y
        end do
    end subroutine polynomial_values

    !> Cut a group's life into panels. Between seasons there are none, unless an integral over all fish is needed.
    pure subroutine tabulate(s, g, r, needed, table, status)
        type(stock), intent(in) :: s
        type(group), intent(in) :: g
        type(rules), intent(in) :: r
        logical, intent(in) :: needed(n_integrals)
        type(life), intent(inout) :: table
        integer, intent(out) :: status
        real(wp) :: age, next, until, width, selectivity, hazard, survival, least_survival
        logical :: smooth

        status = status_ok
        table%count = 0
        table%end_age = final_age(s, g)
        least_survival = merge(1.0e-300_wp, 1.0e-32_wp, g%last_age < never)
        survival = 1.0_wp
        age = s%recruit_age
        do while (age < table%end_age .and. survival > least_survival)
            call next_break(s, g, age, next, selectivity)
            next = min(next, table%end_age)
            if (selectivity <= 0.0_wp .and. .not. any(needed(last_catch_total + 1:))) then
                survival = survival*exp(-natural_hazard(g, age, next, r%nodes, r%weights))
                age = next
                cycle
            end if
            width = next - age
            if (g%mortality > 0.0_wp) width = min(width, 4.0_wp/g%mortality)
            do while (age < next .and. survival > least_survival)
                if (table%count == most_panels) then
                    status = status_not_converged
                    return
                end if
                call make_room(table)
                until = merge(next, max(age + width, nearest(age, 1.0_wp)), 1.01_wp*width >= next - age)
                call fit_panel(s, g, r, needed, age, until, selectivity, g%recruits*survival, &
                               table%panels(table%count + 1), hazard, smooth)
                width = (until - age)*merge(1.5_wp, 0.5_wp, smooth)
                if (.not. smooth) cycle
                table%count = table%count + 1
                survival = survival*exp(-hazard)
                age = until
            end do
        end do
        table%survivors = merge(g%recruits*survival, 0.0_wp, survival > least_survival)
        if (g%last_age >= never) table%end_age = age
    end subroutine tabulate

    !> The last age or, without one, a new year by which growth, maturing and the seasons are over.
    pure real(wp) function final_age(s, g)
        type(stock), intent(in) :: s
        type(group), intent(in) :: g
        real(wp) :: edges(2)

        final_age = min(g%last_age, never)
        if (g%last_age < never .or. .not. g%bertalanffy) return
        final_age = max(s%recruit_age, g%zero_age + full_growth/g%growth, maxval(s%seasons%closes))
        edges = logistic_edges(g%maturity50, g%maturity95)
        if (g%maturity == maturity_by_age) final_age = max(final_age, edges(2))
        final_age = final_age + s%year - modulo(final_age - s%new_year_age, s%year)
    end function final_age

    !> The first age after `age` at which a function jumps or kinks, and the season's selectivity until then.
    pure subroutine next_break(s, g, age, next, selectivity)
        type(stock), intent(in) :: s
        type(group), intent(in) :: g
        real(wp), intent(in) :: age
        real(wp), intent(out) :: next, selectivity
        real(wp) :: breaks(9 + size(s%grades))
        integer :: i

        breaks = never
        selectivity = merge(1.0_wp, 0.0_wp, size(s%seasons) == 0)
        i = count(s%seasons%closes <= age) + 1
        if (i <= size(s%seasons)) then
            breaks(1:2) = [s%seasons(i)%opens, s%seasons(i)%closes]
            if (age >= s%seasons(i)%opens) selectivity = s%seasons(i)%selectivity
        end if
        breaks(3) = g%zero_age
        if (g%maturity == maturity_by_age) breaks(4:5) = logistic_edges(g%maturity50, g%maturity95)
        if (g%maturity == maturity_by_length) breaks(4:5) = age_at_length(g, logistic_edges(g%maturity50, g%maturity95))
        if (selectivity > 0.0_wp) then
            breaks(6:7) = age_at_length(g, logistic_edges(s%selectivity50, s%selectivity95))
            if (any(abs(s%grades%slope) > 0.0_wp)) then
                breaks(8) = s%new_year_age + s%year*anint((age - s%new_year_age)/s%year)
                breaks(9) = s%new_year_age + s%year*(anint((age - s%new_year_age)/s%year) + 1.0_wp)
            end if
            breaks(10:) = age_at_weight(g, s%grades%min_weight)
        end if
        next = minval(breaks, mask=breaks > age)
    end subroutine next_break

    pure subroutine make_room(table)
        type(life), intent(inout) :: table
        type(panel), allocatable :: more(:)

        if (.not. allocated(table%panels)) allocate (table%panels(8))
        if (table%count < size(table%panels)) return
        allocate (more(2*table%count))
        more(:table%count) = table%panels
        call move_alloc(more, table%panels)
    end subroutine make_room

    !> What one fish adds to each integral per unit of time, at ages within one price grade and one year.
    pure subroutine per_fish(s, g, ages, selectivity, lengths, rates)
        type(stock), intent(in) :: s
        type(group), intent(in) :: g
        real(wp), intent(in) :: ages(fit_nodes)
        real(wp), intent(in) :: selectivity  !! Of the season
        real(wp), intent(out) :: lengths(fit_nodes), rates(fit_nodes, n_integrals)
        integer, parameter :: middle = fit_nodes/2
        real(wp), dimension(fit_nodes) :: weights, months, mature, hooked
        type(grade) :: price

        lengths = length_at(g, ages)
        weights = weight_of(g, lengths)
        hooked = selectivity
        if (s%selectivity50 > 0.0_wp) hooked = hooked*logistic(lengths, s%selectivity50, s%selectivity95)
        price = grade_of(s, weights(middle))
        months = month_at(s, ages(middle)) + (ages - ages(middle))*(12.0_wp/s%year)
        mature = 0.0_wp
        if (g%maturity == maturity_by_length) mature = logistic(lengths, g%maturity50, g%maturity95)
        if (g%maturity == maturity_by_age) mature = logistic(ages, g%maturity50, g%maturity95)

        rates(:, total_landed) = hooked
        rates(:, total_yield) = hooked*weights
        rates(:, total_value) = hooked*(s%priced_weight*weights + s%priced_fish)*(price%base + price%slope*months)
        rates(:, total_landed_length) = hooked*lengths
        rates(:, total_biomass) = weights
        rates(:, total_spawning_biomass) = mature*weights
        rates(:, total_eggs) = 0.0_wp
        if (g%egg_a > 0.0_wp) rates(:, total_eggs) = mature*g%egg_a*lengths**g%egg_b
        rates(:, total_natural_deaths) = mortality_of(g, weights)
    end subroutine per_fish

    !> Fit a panel, unless it is too wide for the polynomials to be accurate.
    pure subroutine fit_panel(s, g, r, needed, from, until, selectivity, alive, p, hazard, smooth)
        type(stock), intent(in) :: s
        type(group), intent(in) :: g
        type(rules), intent(in) :: r
        logical, intent(in) :: needed(n_integrals)
        real(wp), intent(in) :: from, until, selectivity
        real(wp), intent(in) :: alive    !! At `from`, without fishing
        type(panel), intent(inout) :: p
        real(wp), intent(out) :: hazard  !! Natural, over the panel
        logical, intent(out) :: smooth
        real(wp) :: half, narrowness, tolerance, rates(fit_nodes, n_integrals)
        real(wp), dimension(fit_nodes) :: lengths, survival
        integer :: j

        half = 0.5_wp*(until - from)
        call per_fish(s, g, from + half*(r%nodes + 1.0_wp), selectivity, lengths, rates)
        hazard = half*sum(r%weights*rates(:, total_natural_deaths))
        survival = exp(-half*times(r%running, rates(:, total_natural_deaths)))

        ! Rounding of the ages shows in a narrow panel, which for the same reason adds little to any total.
        narrowness = max(abs(from), abs(until), until - s%recruit_age, 1.0e-3_wp*s%year)/half
        tolerance = fit_tolerance*max(1.0_wp, 1.0e-3_wp*narrowness)
        smooth = narrowness > 1.0e13_wp
        if (.not. smooth) then
            smooth = hazard <= 4.5_wp .and. is_smooth(rates(:, total_natural_deaths)) .and. is_smooth(lengths) &
                     .and. is_smooth(rates(:, total_landed)) .and. is_smooth(survival*rates(:, total_yield))
            do j = total_biomass, total_eggs
                if (smooth .and. needed(j)) smooth = is_smooth(survival*rates(:, j))
            end do
            ! Growth can end before the first node, where no test of the nodes would see it.
            if (g%bertalanffy .and. g%growth*(from - g%zero_age) < full_growth) smooth = smooth .and. g%growth*half < 20
            if (.not. smooth) return
        end if

        p%middle = from + half
        p%per_age = 1.0_wp/max(half, tiny(1.0_wp))
        p%top_selectivity = maxval(rates(:, total_landed))
        p%top_growth = growth_at(g, from)
        p%straight = .not. g%bertalanffy .and. from >= g%zero_age &
                     .and. minval(rates(:, total_landed)) >= p%top_selectivity
        p%selectivity = fitted(r, rates(:, total_landed))
        p%length = fitted(r, lengths)
        do j = 1, n_integrals
            if (needed(j)) p%integrands(j) = fitted(r, alive*min(survival, 1.0_wp)*rates(:, j))
        end do
        p%whole = make_stretch(p, r, needed, from, until)

    contains

        pure logical function is_smooth(values)
            real(wp), intent(in) :: values(fit_nodes)
            real(wp) :: c(fit_nodes)

            c = times(r%to_legendre, values)
            is_smooth = maxval(abs(c(fit_nodes - 2:))) <= tolerance*c(1) + tiny(1.0_wp) &
                        .and. maxval(values) <= widest_ratio*minval(values) + tiny(1.0_wp)
        end function is_smooth

    end subroutine fit_panel

    !> dot_product and matmul for the one size used here, in forms that vectorise.
    pure real(wp) function dot(a, b)
        real(wp), intent(in) :: a(fit_nodes), b(fit_nodes)
        real(wp) :: eight(8), four(4)

        eight = a(:8)*b(:8) + a(9:)*b(9:)
        four = eight(:4) + eight(5:)
        dot = (four(1) + four(3)) + (four(2) + four(4))
    end function dot

    pure function times(matrix, vector) result(product)
        real(wp), intent(in) :: matrix(fit_nodes, fit_nodes), vector(fit_nodes)
        real(wp) :: product(fit_nodes)
        integer :: i, j

        product = 0.0_wp
        do j = 1, fit_nodes
            !$omp simd
            do i = 1, fit_nodes
                product(i) = product(i) + matrix(i, j)*vector(j)
            end do
        end do
    end function times

    pure type(polynomial) function fitted(r, values) result(p)
        type(rules), intent(in) :: r
        real(wp), intent(in) :: values(fit_nodes)
        real(wp) :: c(fit_nodes)

        c = times(r%to_legendre, values - values(1))  ! so that a constant is fitted exactly
        c(1) = c(1) + values(1)
        p%linear = maxval(abs(c(3:))) <= 1.0e-14_wp*abs(c(1))
        if (p%linear) c(3:) = 0.0_wp
        p%c = times(r%to_powers, c)
    end function fitted

    !> Expand the integrals over part of a panel in powers of the fishing mortality.
    pure type(stretch) function make_stretch(p, r, needed, from, until) result(part)
        type(panel), intent(in) :: p
        type(rules), intent(in) :: r
        logical, intent(in) :: needed(n_integrals)
        real(wp), intent(in) :: from, until
        real(wp), dimension(fit_nodes) :: u, selectivity, values, ahead
        real(wp) :: half, total, terms(fit_nodes, 0:series_degree), at(step_nodes), rates(step_nodes)
        integer :: j, k

        half = 0.5_wp*(until - from)
        u = ((from - p%middle) + half*(r%nodes + 1.0_wp))*p%per_age
        call polynomial_values(p%selectivity, fit_nodes, u, selectivity)
        call polynomial_values(p%length, fit_nodes, u, values)
        selectivity = max(selectivity, 0.0_wp)
        total = dot(r%weights, selectivity)
        part%from = from
        part%until = until
        part%exposure = half*total
        part%mean_length = dot(r%weights*selectivity, values)/max(total, tiny(1.0_wp))

        ahead = 1.0_wp - 2.0_wp*times(r%running, selectivity)/max(total, tiny(1.0_wp))  ! from 1 down to -1
        values = half*r%weights
        do k = 0, series_degree
            terms(:, k) = values
            values = values*ahead*(1.0_wp/(k + 1))
        end do
        do j = 1, n_integrals
            if (.not. needed(j)) cycle
            call polynomial_values(p%integrands(j), fit_nodes, u, values)
            do k = 0, series_degree
                part%moments(k, j) = dot(terms(:, k), values)
            end do
        end do

        at = ((from - p%middle) + half*(r%step_nodes + 1.0_wp))*p%per_age
        call polynomial_values(p%selectivity, step_nodes, at, rates)
        call polynomial_values(p%length, step_nodes, at, part%lengths)
        part%exposures = half*matmul(r%step_running, rates)
        rates = rates*part%lengths
        part%length_exposures = half*matmul(r%step_running, rates)
        do j = 1, n_integrals
            if (.not. needed(j)) cycle
            call polynomial_values(p%integrands(j), step_nodes, at, rates)
            part%integrands(:, j) = half*r%step_weights*max(rates, 0.0_wp)
        end do
    end function make_stretch

end module tyee_yields_panels
