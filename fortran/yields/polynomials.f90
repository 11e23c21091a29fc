!> The two Gauss rules of the yield kernels, and polynomials through values at the nodes of the finer one.
module tyee_yields_polynomials
    use tyee_gauss, only: gauss_legendre, legendre_to_powers, legendre_transform, running_integral
    use tyee_kinds, only: wp
    implicit none
    private
    public :: make_gauss_rules, fit_polynomial, is_smooth, polynomial_values, node_sum, node_transform

    integer, parameter, public :: fit_nodes = 16  !! Nodes to which polynomials are fitted
    integer, parameter, public :: step_nodes = 8  !! Nodes at which one evaluation takes its integrands

    !> Gauss-Legendre rules on [-1, 1]. Each matrix acts on values at the nodes, unless it says otherwise.
    type, public :: gauss_rules
        real(wp) :: nodes(fit_nodes), weights(fit_nodes)              !! The finer rule
        real(wp) :: running(fit_nodes, fit_nodes)                     !! Gives the integral from -1 to each node
        real(wp) :: to_legendre(fit_nodes, fit_nodes)                 !! Gives the coefficients of Legendre polynomials
        real(wp) :: to_powers(fit_nodes, fit_nodes)                   !! Turns those into the coefficients of powers
        real(wp) :: step_nodes(step_nodes), step_weights(step_nodes)  !! The coarser rule
        real(wp) :: step_running(step_nodes, step_nodes)              !! Its integral from -1 to each node
    end type gauss_rules

    !> A function of u, which runs from -1 to 1 across a panel.
    type, public :: polynomial
        real(wp) :: coefficients(0:fit_nodes - 1)  !! Of each power of u, in the unit of the function
        logical :: linear                          !! Whether all but the first two are 0
    end type polynomial

contains

    pure subroutine make_gauss_rules(rule)
        type(gauss_rules), intent(out) :: rule  !! Both rules

        call gauss_legendre(fit_nodes, rule%nodes, rule%weights)
        rule%running = running_integral(fit_nodes, rule%nodes, rule%weights)
        rule%to_legendre = legendre_transform(fit_nodes, rule%nodes, rule%weights)
        rule%to_powers = legendre_to_powers(fit_nodes)
        call gauss_legendre(step_nodes, rule%step_nodes, rule%step_weights)
        rule%step_running = running_integral(step_nodes, rule%step_nodes, rule%step_weights)
    end subroutine make_gauss_rules

    !> The polynomial through values at the nodes.
    pure type(polynomial) function fit_polynomial(rule, values) result(fit)
        type(gauss_rules), intent(in) :: rule      !! The nodes
        real(wp), intent(in) :: values(fit_nodes)  !! In any unit
        real(wp), parameter :: rounding = 1.0e-14_wp
        real(wp) :: legendre(fit_nodes)

        legendre = node_transform(rule%to_legendre, values - values(1))  ! so that a constant is fitted exactly
        legendre(1) = legendre(1) + values(1)
        fit%linear = maxval(abs(legendre(3:))) <= rounding*abs(legendre(1))
        if (fit%linear) legendre(3:) = 0.0_wp
        fit%coefficients = node_transform(rule%to_powers, legendre)
    end function fit_polynomial

    !> Whether that polynomial stands for a function between the nodes too.
    pure logical function is_smooth(rule, values, tolerance)
        type(gauss_rules), intent(in) :: rule      !! The nodes
        real(wp), intent(in) :: values(fit_nodes)  !! Not negative, in any unit
        real(wp), intent(in) :: tolerance          !! On the last three Legendre coefficients, relative to the first
        real(wp), parameter :: widest_ratio = 100.0_wp  !! Between the values, so that the small ones keep their digits
        real(wp) :: legendre(fit_nodes)

        legendre = node_transform(rule%to_legendre, values)
        is_smooth = maxval(abs(legendre(fit_nodes - 2:))) <= tolerance*legendre(1) + tiny(1.0_wp) &
                    .and. maxval(values) <= widest_ratio*minval(values) + tiny(1.0_wp)
    end function is_smooth

    !> Evaluate a polynomial by Horner's rule.
    pure subroutine polynomial_values(fit, n, u, values)
        type(polynomial), intent(in) :: fit  !! The polynomial
        integer, intent(in) :: n             !! Number of points
        real(wp), intent(in) :: u(n)         !! From -1 to 1
        real(wp), intent(out) :: values(n)   !! In the unit of the polynomial
        real(wp) :: y
        integer :: i, k

        if (fit%linear) then
            values = fit%coefficients(0) + fit%coefficients(1)*u
            return
        end if
        !$omp simd private(y)
        do i = 1, n
            y = fit%coefficients(fit_nodes - 1)
            !GCC$ unroll 16
            do k = fit_nodes - 2, 0, -1
                y = y*u(i) + fit%coefficients(k)
            end do
            values(i) = y
        end do
    end subroutine polynomial_values

    !> dot_product over the nodes, summed in halves so that it vectorises.
    pure real(wp) function node_sum(weights, values)
        real(wp), intent(in) :: weights(fit_nodes), values(fit_nodes)  !! In any units
        real(wp) :: eight(8), four(4)

        eight = weights(:8)*values(:8) + weights(9:)*values(9:)
        four = eight(:4) + eight(5:)
        node_sum = (four(1) + four(3)) + (four(2) + four(4))
    end function node_sum

    !> matmul over the nodes, in a form that vectorises.
    pure function node_transform(matrix, values) result(transformed)
        real(wp), intent(in) :: matrix(fit_nodes, fit_nodes)  !! One of those of gauss_rules
        real(wp), intent(in) :: values(fit_nodes)             !! In any unit
        real(wp) :: transformed(fit_nodes)
        integer :: i, j

        transformed = 0.0_wp
        do j = 1, fit_nodes
            !$omp simd
            do i = 1, fit_nodes
                transformed(i) = transformed(i) + matrix(i, j)*values(j)
            end do
        end do
    end function node_transform

end module tyee_yields_polynomials
