!> Flat-array wrappers of the monthly model. The kernels describe the arguments.
module monthly
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    implicit none
    private
    public :: calibration, back_calculation, simulation, draws, batch

contains

    subroutine calibration(nw, nr, ni, ny, nc, nk, nl, np, whole, reals, inputs, survival, mean, sd, stock_fish, &
                           legal, short, if_short, removed, taken, rate, overdrawn, fish, split, last_step, left_out, &
                           status)
        use tyee_monthly_coast, only: coast_t, unpack_coast
        use tyee_monthly_calibration, only: calibration_t, calibrate, make_room
        use tyee_codes, only: status_ok, status_no_memory
        !f2py threadsafe
        integer(c_int), intent(in) :: nw, nr, ni, ny, nc, nk, nl, np
        !f2py intent(hide) nw, nr, ni
        integer(c_int), intent(in) :: whole(nw)
        real(c_double), intent(in) :: reals(nr), inputs(ni)
        real(c_double), intent(out) :: survival(2, ny), mean(12, 2, ny), sd(12, 2, ny), stock_fish(12, 2, ny)
        real(c_double), intent(out) :: legal(nk), short(nk), if_short(nk), removed(nk), taken(nl), rate(nl)
        real(c_double), intent(out) :: overdrawn(12, 2, nc), fish(12, 2, nc), split(2, nc), left_out(np)
        integer(c_int), intent(out) :: last_step(nc), status
        type(coast_t) :: coast
        type(calibration_t) :: fit

        call unpack_coast(whole, reals, coast, status)
        if (status == status_ok) call make_room(coast, fit, status)
        if (status == status_no_memory) return
        call calibrate(coast, inputs, fit, status)
        ! These tell the caller what was wrong with a bad input.
        mean = fit%mean
        sd = fit%sd
        if (all(sd > 0.0_c_double)) legal = fit%legal
        if (status /= status_ok) return
        survival = fit%survival
        stock_fish = fit%stock_fish
        short = fit%short
        if_short = fit%if_short
        removed = fit%removed
        taken = fit%taken
        rate = fit%rate
        overdrawn = fit%overdrawn
        fish = fit%fish
        split = fit%split
        last_step = fit%last_step
        left_out = fit%left_out
    end subroutine calibration

    subroutine back_calculation(n, fishing_first, oldest, survival, deaths, spawners, fish)
        use tyee_monthly_month, only: back_calculate
        !f2py threadsafe
        integer(c_int), intent(in) :: n, fishing_first, oldest(n)
        !f2py intent(hide) n
        real(c_double), intent(in) :: survival(2, n), deaths(12, 2, n), spawners(12, 2, n)
        real(c_double), intent(out) :: fish(12, 2, n)

        call back_calculate(n, fishing_first == 1, oldest == 1, survival, deaths, spawners, fish)
    end subroutine back_calculation

    subroutine simulation(nw, nr, ni, nk, ng, ns, nc, nl, whole, reals, inputs, cells, gauge_ends, gauge_slots, &
                          fates, doubtful, natural, legal, short, status)
        use tyee_monthly_coast, only: coast_t, unpack_coast
        use tyee_monthly_calibration, only: calibration_t, calibrate, make_room
        use tyee_monthly_simulation, only: run_t, simulate, start_run
        use tyee_codes, only: status_ok
        !f2py threadsafe
        integer(c_int), intent(in) :: nw, nr, ni, nk, ng, ns, nc, nl
        !f2py intent(hide) nw, nr, ni, nk, ng, ns
        integer(c_int), intent(in) :: whole(nw), cells(4, nk), gauge_ends(ng), gauge_slots(ns)
        real(c_double), intent(in) :: reals(nr), inputs(ni)
        real(c_double), intent(out) :: fates(2*nl + 24*nc), doubtful(nl), natural(12, 2, nc), legal(nk), short(nk)
        integer(c_int), intent(out) :: status
        type(coast_t) :: coast
        type(calibration_t) :: fit
        type(run_t) :: run

        call unpack_coast(whole, reals, coast, status)
        if (status == status_ok) call make_room(coast, fit, status)
        if (status == status_ok) call calibrate(coast, inputs, fit, status)
        if (status == status_ok) call start_run(coast, cells, ng - 1, run, status)
        if (status /= status_ok) return
        call simulate(coast, fit, inputs, cells, gauge_ends, gauge_slots, run)
        fates = run%fates
        doubtful = run%doubtful
        natural = run%natural
        legal = run%legal
        short = run%short
    end subroutine simulation

    subroutine draws(nw, nr, ni, nk, ng, ns, nv, nt, no, nf, n, whole, reals, inputs, cells, gauge_ends, gauge_slots, &
                     multiplies, target_ends, targets, term_ends, term_fates, term_weights, values, outputs, doubts, &
                     status)
        use tyee_monthly_coast, only: coast_t, unpack_coast
        use tyee_monthly_draws, only: evaluate_draws
        use tyee_codes, only: status_ok
        !f2py threadsafe
        integer(c_int), intent(in) :: nw, nr, ni, nk, ng, ns, nv, nt, no, nf, n
        !f2py intent(hide) nw, nr, ni, nk, ng, ns, nv, nt, no, nf, n
        integer(c_int), intent(in) :: whole(nw), cells(4, nk), gauge_ends(ng), gauge_slots(ns)
        integer(c_int), intent(in) :: multiplies(nv), target_ends(nv + 1), targets(nt), term_ends(no), term_fates(nf)
        real(c_double), intent(in) :: reals(nr), inputs(ni), term_weights(nf), values(n, nv)
        real(c_double), intent(out) :: outputs(n, no - 1), doubts(n, 4)
        integer(c_int), intent(out) :: status
        type(coast_t) :: coast

        call unpack_coast(whole, reals, coast, status)
        if (status /= status_ok) return
        call evaluate_draws(coast, inputs, cells, gauge_ends, gauge_slots, multiplies, target_ends, targets, &
                            term_ends, term_fates, term_weights, values, outputs, doubts, status)
    end subroutine draws

    subroutine batch(np, npp, ng, ngp, ns, nt, nb, nn, nr, nf, n, nv, fishing_first, factors, no, product_ends, &
                     product_parts, gauge_ends, gauge_parts, gauge_limits, recruit_products, recruits, tails, &
                     tail_values, blends, blend_bases, nodes, node_values, rows, terms, weights, values, sums, status)
        use tyee_monthly_batch, only: evaluate_batch
        !f2py threadsafe
        integer(c_int), intent(in) :: np, npp, ng, ngp, ns, nt, nb, nn, nr, nf, n, nv, fishing_first, factors, no
        !f2py intent(hide) np, npp, ng, ngp, ns, nt, nb, nn, nr, nf, n, nv
        integer(c_int), intent(in) :: product_ends(np), product_parts(2, npp), gauge_ends(ng), gauge_parts(2, ngp)
        integer(c_int), intent(in) :: recruit_products(ns), tails(3, nt), blends(3, nb), nodes(5, nn), rows(3, nr)
        integer(c_int), intent(in) :: terms(nf)
        real(c_double), intent(in) :: gauge_limits(ngp), recruits(ns), tail_values(2, nt), node_values(3, nn)
        real(c_double), intent(in) :: blend_bases(nb), weights(nf), values(n, nv)
        real(c_double), intent(out) :: sums(n, no)
        integer(c_int), intent(out) :: status

        call evaluate_batch(fishing_first == 1, factors, product_ends, product_parts, gauge_ends, gauge_parts, &
                            gauge_limits, recruit_products, recruits, tails, tail_values, blends, blend_bases, &
                            nodes, node_values, rows, terms, weights, values, sums, status)
    end subroutine batch

end module monthly
