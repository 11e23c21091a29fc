!> Gauss-Legendre quadrature on [-1, 1], and the polynomial that passes through values at its nodes.
module tyee_gauss
    use tyee_kinds, only: wp
    implicit none
    private
    public :: gauss_legendre, legendre_transform, legendre_to_powers, running_integral

contains

    !> P_0(x) to P_n(x), by Bonnet's recursion.
    pure function legendre(n, x) result(p)
        integer, intent(in) :: n   !! Highest degree, at least 1
        real(wp), intent(in) :: x  !! From -1 to 1
        real(wp) :: p(0:n)
        integer :: k

        p(0) = 1.0_wp
        p(1) = x
        do k = 2, n
            p(k) = ((2*k - 1)*x*p(k - 1) - (k - 1)*p(k - 2))/k
        end do
    end function legendre

    !> The n nodes, in rising order, and their weights.
    pure subroutine gauss_legendre(n, nodes, weights)
        integer, intent(in) :: n             !! Number of nodes
        real(wp), intent(out) :: nodes(n)    !! Between -1 and 1
        real(wp), intent(out) :: weights(n)  !! They add up to 2
        real(wp) :: x, p(0:n), slope
        integer :: i, pass

        do i = 1, (n + 1)/2
            x = -cos(acos(-1.0_wp)*(i - 0.25_wp)/(n + 0.5_wp))
            do pass = 1, 5  ! Newton's method doubles the three digits of this start each time
                p = legendre(n, x)
                slope = n*(x*p(n) - p(n - 1))/(x*x - 1.0_wp)
                x = x - p(n)/slope
            end do
            nodes(n + 1 - i) = -x
            nodes(i) = x
            weights(i) = 2.0_wp/((1.0_wp - x*x)*slope*slope)
            weights(n + 1 - i) = weights(i)
        end do
    end subroutine gauss_legendre

    !> The matrix that takes values at the nodes to coefficients of P_0 to P_(n-1).
    pure function legendre_transform(n, nodes, weights) result(matrix)
        integer, intent(in) :: n                      !! Number of nodes
        real(wp), intent(in) :: nodes(n), weights(n)  !! From gauss_legendre
        real(wp) :: matrix(n, n)
        integer :: j, k

        do j = 1, n
            matrix(:, j) = [(k + 0.5_wp, k=0, n - 1)]*weights(j)*legendre(n - 1, nodes(j))
        end do
    end function legendre_transform

    !> The matrix that takes coefficients of P_0 to P_(n-1) to those of 1 to x**(n - 1).
    pure function legendre_to_powers(n) result(matrix)
        integer, intent(in) :: n  !! Number of coefficients, at least 2
        real(wp) :: matrix(0:n - 1, 0:n - 1)
        integer :: k

        matrix = 0.0_wp
        matrix(0, 0) = 1.0_wp
        matrix(1, 1) = 1.0_wp
        do k = 2, n - 1
            matrix(1:, k) = (2*k - 1)*matrix(:n - 2, k - 1)
            matrix(:, k) = (matrix(:, k) - (k - 1)*matrix(:, k - 2))/k
        end do
    end function legendre_to_powers

    !> The matrix that takes values at the nodes to their integral from -1 to each node.
    pure function running_integral(n, nodes, weights) result(matrix)
        integer, intent(in) :: n                      !! Number of nodes
        real(wp), intent(in) :: nodes(n), weights(n)  !! From gauss_legendre
        real(wp) :: matrix(n, n), p(0:n), integrals(n, 0:n - 1)
        integer :: i, k

        do i = 1, n
            p = legendre(n, nodes(i))
            integrals(i, :) = [nodes(i) + 1.0_wp, ((p(k + 1) - p(k - 1))/(2*k + 1), k=1, n - 1)]
        end do
        matrix = matmul(integrals, legendre_transform(n, nodes, weights))
    end function running_integral

end module tyee_gauss
