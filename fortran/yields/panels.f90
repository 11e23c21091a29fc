!> A panel: a span of ages on which every function of age is a polynomial to about 12 digits.
!>
!> The differential equations of a recruit (tyee_yields_equations) make each total an integral of the form
!>
!>     integral of g(t) exp(-(the fishing hazard up to t)) dt,
!>
!> where g is a rate of `rates_per_fish` times the numbers that would be alive without fishing. g does not depend on F,
!> the size limits or hooking, so a batch calls the equations at the nodes of each panel once, and keeps polynomials.
!> The catches are such integrals over the legal ages, times F and the retention.
module tyee_yields_panels
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: growth_at_age, rates_per_fish
    use tyee_yields_codes, only: n_integrals, total_biomass, total_eggs, total_landed, total_natural_deaths, &
                                 total_yield
    use tyee_yields_equations, only: survival
    use tyee_yields_polynomials, only: fit_nodes, fit_polynomial, gauss_rules, is_smooth, node_sum, node_transform, &
                                       polynomial, polynomial_values, step_nodes
    use tyee_yields_stock, only: group, stock
    implicit none
    private
    public :: fit_panel, make_interval

    integer, parameter, public :: series_degree = 17  !! Odd: the even and the odd terms are summed side by side
    !> The most fishing hazard that one series or one step may span; both are then good to 1e-11.
    real(wp), parameter, public :: most_fishing_hazard = 3.2_wp
    !> After this many times 1/k, von Bertalanffy growth has stopped to the last digit.
    real(wp), parameter, public :: full_growth = 40.0_wp

    !> A panel or part of one, made ready for tyee_yields_series. Arrays by total_ code are filled only where needed.
    type, public :: interval
        real(wp) :: from, until  !! Ages [time]
        real(wp) :: exposure     !! Integral of the selectivity s [time]
        real(wp) :: mean_length  !! Weighted by s [length]
        !> (k, total_ code): the integral of g v**k/k!, where v falls from 1 to -1 as the exposure is used up
        real(wp) :: moments(0:series_degree, n_integrals)
        real(wp) :: lengths(step_nodes)                  !! At the nodes of the coarser Gauss rule [length]
        real(wp) :: integrands(step_nodes, n_integrals)  !! (node, total_ code): g times the node's span of time
        real(wp) :: exposures(step_nodes)                !! Integral of s up to each node [time]
        real(wp) :: length_exposures(step_nodes)         !! Integral of s L up to each node [length time]
    end type interval

    type, public :: panel
        real(wp) :: middle           !! The age at which u = 0 [time]
        real(wp) :: u_per_time       !! u = (age - middle) u_per_time [1/time]
        real(wp) :: top_selectivity  !! The highest s at any node
        real(wp) :: top_growth       !! The fastest growth [length/time]
        logical :: linear            !! Whether s is constant and growth linear
        type(polynomial) :: selectivity              !! s
        type(polynomial) :: length                   !! L [length]
        type(polynomial) :: integrands(n_integrals)  !! g, by total_ code; only those that are needed
        type(interval) :: whole                      !! The panel as one interval
    end type panel

contains

    !> Fit a panel, unless it is too wide for the polynomials to be accurate.
    pure subroutine fit_panel(fish, g, rule, needed, from, until, of_season, unfished, p, hazard, fitted)
        type(stock), intent(in) :: fish             !! The stock
        type(group), intent(in) :: g                !! One of its groups
        type(gauss_rules), intent(in) :: rule       !! The nodes
        logical, intent(in) :: needed(n_integrals)  !! By total_ code
        real(wp), intent(in) :: from, until         !! Ages with no jump or kink between them [time]
        real(wp), intent(in) :: of_season           !! The season's share of F
        real(wp), intent(in) :: unfished            !! Alive at `from` without fishing [fish]
        type(panel), intent(inout) :: p             !! The panel, if it is fitted
        real(wp), intent(out) :: hazard             !! The integral of M over it
        logical, intent(out) :: fitted              !! False if it must be narrower
        real(wp), parameter :: fit_tolerance = 3.0e-12_wp
        real(wp), parameter :: most_natural_hazard = 4.5_wp
        real(wp), parameter :: narrowest = 1.0e13_wp  !! Beyond this narrowness the nodes can hardly be told apart
        real(wp) :: half_width, narrowness, tolerance, rates(fit_nodes, n_integrals)
        real(wp), dimension(fit_nodes) :: lengths, surviving
        integer :: j

        half_width = 0.5_wp*(until - from)
        call rates_per_fish(fish, g, from + half_width*(rule%nodes + 1.0_wp), of_season, lengths, rates)
        hazard = half_width*sum(rule%weights*rates(:, total_natural_deaths))
        surviving = survival(half_width*node_transform(rule%running, rates(:, total_natural_deaths)))

        ! Rounding of the ages shows in a narrow panel, which for the same reason adds little to any total.
        narrowness = max(abs(from), abs(until), until - fish%recruit_age, 1.0e-3_wp*fish%year)/half_width
        tolerance = fit_tolerance*max(1.0_wp, 1.0e-3_wp*narrowness)
        fitted = narrowness > narrowest
        if (.not. fitted) then
            fitted = hazard <= most_natural_hazard &
                     .and. is_smooth(rule, rates(:, total_natural_deaths), tolerance) &
                     .and. is_smooth(rule, lengths, tolerance) &
                     .and. is_smooth(rule, rates(:, total_landed), tolerance) &
                     .and. is_smooth(rule, surviving*rates(:, total_yield), tolerance)
            do j = total_biomass, total_eggs
                if (fitted .and. needed(j)) fitted = is_smooth(rule, surviving*rates(:, j), tolerance)
            end do
            ! Growth can end before the first node, where no test of the nodes would see it.
            if (g%bertalanffy .and. g%k*(from - g%t0) < full_growth) then
                fitted = fitted .and. g%k*(until - from) < full_growth
            end if
            if (.not. fitted) return
        end if

        p%middle = from + half_width
        p%u_per_time = 1.0_wp/max(half_width, tiny(1.0_wp))
        p%top_selectivity = maxval(rates(:, total_landed))
        p%top_growth = growth_at_age(g, from)
        p%linear = .not. g%bertalanffy .and. from >= g%t0 .and. minval(rates(:, total_landed)) >= p%top_selectivity
        p%selectivity = fit_polynomial(rule, rates(:, total_landed))
        p%length = fit_polynomial(rule, lengths)
        do j = 1, n_integrals
            if (needed(j)) p%integrands(j) = fit_polynomial(rule, unfished*min(surviving, 1.0_wp)*rates(:, j))
        end do
        p%whole = make_interval(p, rule, needed, from, until)
    end subroutine fit_panel

    !> Make part of a panel ready for both ways of tyee_yields_series.
    pure type(interval) function make_interval(p, rule, needed, from, until) result(part)
        type(panel), intent(in) :: p                !! The panel
        type(gauss_rules), intent(in) :: rule       !! The nodes
        logical, intent(in) :: needed(n_integrals)  !! By total_ code
        real(wp), intent(in) :: from, until         !! Ages within the panel [time]

        part%from = from
        part%until = until
        call take_moments(p, rule, needed, part)
        call take_nodes(p, rule, needed, part)
    end function make_interval

    !> The interval's exposure, mean length and moments, by the finer Gauss rule.
    pure subroutine take_moments(p, rule, needed, part)
        type(panel), intent(in) :: p                !! The panel
        type(gauss_rules), intent(in) :: rule       !! The nodes
        logical, intent(in) :: needed(n_integrals)  !! By total_ code
        type(interval), intent(inout) :: part       !! Has its ages
        real(wp), dimension(fit_nodes) :: u, selectivity, lengths, v, term, integrand
        real(wp) :: half_width, summed_selectivity, terms(fit_nodes, 0:series_degree)
        integer :: j, k

        half_width = 0.5_wp*(part%until - part%from)
        u = ((part%from - p%middle) + half_width*(rule%nodes + 1.0_wp))*p%u_per_time
        call polynomial_values(p%selectivity, fit_nodes, u, selectivity)
        call polynomial_values(p%length, fit_nodes, u, lengths)
        selectivity = max(selectivity, 0.0_wp)
        summed_selectivity = node_sum(rule%weights, selectivity)
        part%exposure = half_width*summed_selectivity
        summed_selectivity = max(summed_selectivity, tiny(1.0_wp))
        part%mean_length = node_sum(rule%weights*selectivity, lengths)/summed_selectivity

        v = 1.0_wp - 2.0_wp*node_transform(rule%running, selectivity)/summed_selectivity
        term = half_width*rule%weights
        do k = 0, series_degree
            terms(:, k) = term
            term = term*v*(1.0_wp/(k + 1))
        end do
        do j = 1, n_integrals
            if (.not. needed(j)) cycle
            call polynomial_values(p%integrands(j), fit_nodes, u, integrand)
            do k = 0, series_degree
                part%moments(k, j) = node_sum(terms(:, k), integrand)
            end do
        end do
    end subroutine take_moments

    !> The interval's values at the nodes of the coarser Gauss rule.
    pure subroutine take_nodes(p, rule, needed, part)
        type(panel), intent(in) :: p                !! The panel
        type(gauss_rules), intent(in) :: rule       !! The nodes
        logical, intent(in) :: needed(n_integrals)  !! By total_ code
        type(interval), intent(inout) :: part       !! Has its ages
        real(wp), dimension(step_nodes) :: u, selectivity, selected_lengths, integrand
        real(wp) :: half_width
        integer :: j

        half_width = 0.5_wp*(part%until - part%from)
        u = ((part%from - p%middle) + half_width*(rule%step_nodes + 1.0_wp))*p%u_per_time
        call polynomial_values(p%selectivity, step_nodes, u, selectivity)
        call polynomial_values(p%length, step_nodes, u, part%lengths)
        selected_lengths = selectivity*part%lengths
        part%exposures = half_width*matmul(rule%step_running, selectivity)
        part%length_exposures = half_width*matmul(rule%step_running, selected_lengths)
        do j = 1, n_integrals
            if (.not. needed(j)) cycle
            call polynomial_values(p%integrands(j), step_nodes, u, integrand)
            part%integrands(:, j) = half_width*rule%step_weights*max(integrand, 0.0_wp)
        end do
    end subroutine take_nodes

end module tyee_yields_panels
