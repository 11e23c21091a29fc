!> Romberg quadrature with the stopping rules that YIELDS used (Funk 1983, Appendix II).
module tyee_romberg
    use tyee_kinds, only: wp
    implicit none
    private
    public :: integrand, romberg, romberg_counts

    integer, parameter :: last_level = 6        !! Level n has 2**(n - 1) intervals
    integer, parameter :: first_tested_level = 5
    real(wp), parameter :: tolerance = 1.0e-3_wp  !! Absolute, on the integral

    !> A function of one variable, with whatever data it needs.
    type, abstract :: integrand
    contains
        procedure(value_at), deferred :: at
    end type integrand

    !> Running totals over many integrals.
    type :: romberg_counts
        integer :: calls = 0        !! Evaluations of the integrand
        integer :: diverged = 0     !! Integrals cut short because the change grew
        integer :: unconverged = 0  !! Integrals still outside the tolerance at the last level
    end type romberg_counts

    abstract interface
        pure function value_at(self, x) result(y)
            import :: integrand, wp
            implicit none
            class(integrand), intent(in) :: self  !! The function
            real(wp), intent(in) :: x             !! Where it is evaluated
            real(wp) :: y
        end function value_at
    end interface

contains

    !> Integrate f from lower to upper. When the change between levels grows, the earlier estimate is returned.
    pure subroutine romberg(f, lower, upper, integral, counts)
        class(integrand), intent(in) :: f              !! The function
        real(wp), intent(in) :: lower, upper           !! The bounds, in the unit of its variable
        real(wp), intent(out) :: integral              !! In that unit times the function's
        type(romberg_counts), intent(inout) :: counts  !! Added to

        real(wp) :: table(last_level, last_level), width, change, last_change, midpoints
        integer :: level, order, i, n

        width = upper - lower
        table(1, 1) = 0.5_wp*width*(f%at(lower) + f%at(upper))
        counts%calls = counts%calls + 2
        integral = table(1, 1)
        if (.not. abs(width) > 0.0_wp) return

        change = 0.0_wp
        do level = 2, last_level
            n = 2**(level - 2)
            midpoints = 0.0_wp
            do i = 1, n
                midpoints = midpoints + f%at(lower + width*(i - 0.5_wp)/n)
            end do
            counts%calls = counts%calls + n
            table(1, level) = 0.5_wp*(table(1, level - 1) + midpoints*width/n)
            do order = 2, level
                table(order, level) = table(order - 1, level) &
                    + (table(order - 1, level) - table(order - 1, level - 1))/(4**(order - 1) - 1)
            end do

            last_change = change
            change = abs(table(level, level) - integral)
            if (level >= first_tested_level .and. change > tolerance .and. change >= last_change) then
                counts%diverged = counts%diverged + 1
                return
            end if
            integral = table(level, level)
            if (level >= first_tested_level .and. change <= tolerance) return
        end do
        counts%unconverged = counts%unconverged + 1
    end subroutine romberg

end module tyee_romberg
