!> The Chinook Model for Python. `integers` and `reals` hold a model, as chinook/packed.f90 lays it out.
module chinook
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: project, trace, fit

contains

    subroutine project(ni, nr, n, nv, ns, nb, nf, nh, nw, no, integers, reals, values, ev, conversion, wanted, &
                       sums, doubts, status)
        use tyee_chinook_packed, only: view
        use tyee_chinook_outputs, only: project_batch
        !f2py threadsafe
        integer(c_int), intent(in) :: ni, nr, n, nv, ns, nb, nf, nh, nw, no
        !f2py intent(hide) ni, nr, n, nv, ns, nb, nf, nh, nw, no
        integer(c_int), target, intent(in) :: integers(ni)
        real(c_double), target, intent(in) :: reals(nr)
        real(c_double), intent(in) :: values(n, nv), ev(ns, nb, nh), conversion(nf, nh)
        integer(c_int), intent(in) :: wanted(nw, no)
        real(c_double), intent(out) :: sums(n, no)
        integer(c_int), intent(out) :: doubts(n), status

        call project_batch(view(integers, reals), values, ev, conversion, wanted, sums, doubts, status)
    end subroutine project

    subroutine trace(ni, nr, ns, nb, nf, integers, reals, ev, conversion, np, abundance, cohorts, deaths, &
                     fisheries, status)
        use tyee_chinook_packed, only: view
        use tyee_chinook_outputs, only: trace_run
        !f2py threadsafe
        integer(c_int), intent(in) :: ni, nr, ns, nb, nf, np
        !f2py intent(hide) ni, nr, ns, nb, nf
        integer(c_int), target, intent(in) :: integers(ni)
        real(c_double), target, intent(in) :: reals(nr)
        real(c_double), intent(in) :: ev(ns, nb, 1), conversion(nf, 1)
        real(c_double), intent(out) :: abundance(5, ns, nb - 5), cohorts(4, ns, nb - 5, 11)
        real(c_double), intent(out) :: deaths(8, 4, np, nb - 5), fisheries(nf, nb - 5, 5)
        integer(c_int), intent(out) :: status

        call trace_run(view(integers, reals), ev, conversion, abundance, cohorts, deaths, fisheries, status)
    end subroutine trace

    subroutine fit(ni, nr, n, nv, ns, nb, ny, integers, reals, values, start_ev, fish, measure, role, nf, &
                   most_passes, tolerance, ev, conversion, ratio, passes, doubts, status)
        use tyee_chinook_packed, only: view
        use tyee_chinook_calibration, only: observations, fit_batch
        !f2py threadsafe
        integer(c_int), intent(in) :: ni, nr, n, nv, ns, nb, ny, nf, most_passes
        !f2py intent(hide) ni, nr, n, nv, ns, nb, ny
        integer(c_int), target, intent(in) :: integers(ni)
        real(c_double), target, intent(in) :: reals(nr)
        real(c_double), intent(in) :: values(n, nv), start_ev(ns, nb), tolerance
        real(c_double), target, intent(in) :: fish(4, ns, ny)
        integer(c_int), target, intent(in) :: measure(ns), role(ns, nb)
        real(c_double), intent(out) :: ev(ns, nb, n), conversion(nf, n), ratio(ns, nb, n)
        integer(c_int), intent(out) :: passes(n), doubts(n), status

        call fit_batch(view(integers, reals), observations(fish, measure, role), values, start_ev, most_passes, &
                       tolerance, ev, conversion, ratio, passes, doubts, status)
    end subroutine fit

end module chinook
