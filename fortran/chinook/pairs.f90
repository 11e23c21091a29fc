!> The inner loops of fishing: over the n pairs of one fishery in one phase. The arrays are those of `phase`.
module tyee_chinook_pairs
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: lanes
    implicit none
    private
    public :: survey_pairs, survey_present, strike_pairs, strike_present, landed_pairs, tally_pairs

contains

    !> Catch at k = 1, the stock weights w, and the sum of w Z by age.
    pure subroutine survey_pairs(n, ns, slots, stock, slot, rate, in_phase, kept, z, share, weight, catch, met)
        integer, intent(in) :: n, ns, slots, stock(n), slot(n)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4, slots), z(lanes, 4, ns), share
        real(wp), intent(out) :: weight(lanes, n), catch(lanes), met(lanes, 4)
        real(wp) :: take, w, by_catch
        integer :: i, p, s, j

        by_catch = share  ! read within the loop, it would be a branch
        catch = 0.0_wp
        met = 0.0_wp
        do p = 1, n
            s = stock(p)
            j = slot(p)
            !$omp simd private(take, w)
            do i = 1, lanes
                take = (rate(1, p)*kept(i, 1, j)*z(i, 1, s) + rate(2, p)*kept(i, 2, j)*z(i, 2, s)) &
                       + (rate(3, p)*kept(i, 3, j)*z(i, 3, s) + rate(4, p)*kept(i, 4, j)*z(i, 4, s))
                w = merge(by_catch*take + (1.0_wp - by_catch), 0.0_wp, take > 0.0_wp)
                weight(i, p) = w
                catch(i) = catch(i) + take
                met(i, 1) = met(i, 1) + w*in_phase(1, p)*z(i, 1, s)
                met(i, 2) = met(i, 2) + w*in_phase(1, p)*z(i, 2, s)
                met(i, 3) = met(i, 3) + w*in_phase(2, p)*z(i, 3, s)
                met(i, 4) = met(i, 4) + w*in_phase(2, p)*z(i, 4, s)
            end do
        end do
    end subroutine survey_pairs

    !> As survey_pairs at the ages a and a + 1, where every w is 1 and the pairs share one `kept`. It adds to `catch`.
    pure subroutine survey_present(n, ns, a, stock, rate, in_phase, kept, z, catch, met)
        integer, intent(in) :: n, ns, a, stock(n)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4), z(lanes, 4, ns)
        real(wp), intent(inout) :: catch(lanes), met(lanes, 4)
        real(wp) :: sums(lanes, 4), here, younger, older
        integer :: i, p, s

        sums = 0.0_wp
        do p = 1, n
            s = stock(p)
            here = in_phase(1 + ishft(a, -1), p)
            younger = rate(a, p)
            older = rate(a + 1, p)
            !$omp simd
            do i = 1, lanes
                sums(i, 1) = sums(i, 1) + here*z(i, a, s)
                sums(i, 2) = sums(i, 2) + here*z(i, a + 1, s)
                sums(i, 3) = sums(i, 3) + younger*z(i, a, s)
                sums(i, 4) = sums(i, 4) + older*z(i, a + 1, s)
            end do
        end do
        !$omp simd
        do i = 1, lanes
            met(i, a) = sums(i, 1)
            met(i, a + 1) = sums(i, 2)
            catch(i) = catch(i) + (kept(i, a)*sums(i, 3) + kept(i, a + 1)*sums(i, 4))
        end do
    end subroutine survey_present

    !> Add deaths per fish at the ages a and a + 1: `legal` for each one landed, and `shaken` for each unit of w.
    pure subroutine strike_pairs(n, ns, a, stock, rate, in_phase, kept, weight, legal, shaken, loss)
        integer, intent(in) :: n, ns, a, stock(n)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4), weight(lanes, n)
        real(wp), intent(in) :: legal(lanes), shaken(lanes, 4)
        real(wp), intent(inout) :: loss(lanes, 4, ns)
        real(wp) :: killed(lanes, 2), w
        integer :: i, p, s, group

        group = 1 + ishft(a, -1)
        !$omp simd
        do i = 1, lanes
            killed(i, 1) = kept(i, a)*legal(i)
            killed(i, 2) = kept(i, a + 1)*legal(i)
        end do
        do p = 1, n
            s = stock(p)
            !$omp simd private(w)
            do i = 1, lanes
                w = weight(i, p)*in_phase(group, p)
                loss(i, a, s) = loss(i, a, s) + rate(a, p)*killed(i, 1) + w*shaken(i, a)
                loss(i, a + 1, s) = loss(i, a + 1, s) + rate(a + 1, p)*killed(i, 2) + w*shaken(i, a + 1)
            end do
        end do
    end subroutine strike_pairs

    !> As strike_pairs, where every w is 1.
    pure subroutine strike_present(n, ns, a, stock, rate, in_phase, kept, legal, shaken, loss)
        integer, intent(in) :: n, ns, a, stock(n)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4), legal(lanes), shaken(lanes, 4)
        real(wp), intent(inout) :: loss(lanes, 4, ns)
        real(wp) :: each(lanes, 4), here, younger, older
        integer :: i, p, s

        !$omp simd
        do i = 1, lanes
            each(i, 1) = kept(i, a)*legal(i)
            each(i, 2) = kept(i, a + 1)*legal(i)
            each(i, 3) = shaken(i, a)
            each(i, 4) = shaken(i, a + 1)
        end do
        do p = 1, n
            s = stock(p)
            here = in_phase(1 + ishft(a, -1), p)
            younger = rate(a, p)
            older = rate(a + 1, p)
            !$omp simd
            do i = 1, lanes
                loss(i, a, s) = loss(i, a, s) + younger*each(i, 1) + here*each(i, 3)
                loss(i, a + 1, s) = loss(i, a + 1, s) + older*each(i, 2) + here*each(i, 4)
            end do
        end do
    end subroutine strike_present

    !> Add the catch at k = 1.
    pure subroutine landed_pairs(n, ns, slots, stock, slot, rate, kept, z, catch)
        integer, intent(in) :: n, ns, slots, stock(n), slot(n)
        real(wp), intent(in) :: rate(4, n), kept(lanes, 4, slots), z(lanes, 4, ns)
        real(wp), intent(inout) :: catch(lanes)
        integer :: i, p, s, j

        do p = 1, n
            s = stock(p)
            j = slot(p)
            !$omp simd
            do i = 1, lanes
                catch(i) = catch(i) + ((rate(1, p)*kept(i, 1, j)*z(i, 1, s) + rate(2, p)*kept(i, 2, j)*z(i, 2, s)) &
                                       + (rate(3, p)*kept(i, 3, j)*z(i, 3, s) + rate(4, p)*kept(i, 4, j)*z(i, 4, s)))
            end do
        end do
    end subroutine landed_pairs

    !> Catch at k = 1 and the sum of w Z, by age, over the chosen stocks.
    pure subroutine tally_pairs(n, ns, slots, stock, slot, chosen, rate, in_phase, kept, weight, z, legal, met)
        integer, intent(in) :: n, ns, slots, stock(n), slot(n), chosen(ns)
        real(wp), intent(in) :: rate(4, n), in_phase(2, n), kept(lanes, 4, slots), weight(lanes, n), z(lanes, 4, ns)
        real(wp), intent(out) :: legal(lanes, 4), met(lanes, 4)
        integer :: i, p, s, j

        legal = 0.0_wp
        met = 0.0_wp
        do p = 1, n
            s = stock(p)
            if (chosen(s) == 0) cycle
            j = slot(p)
            !$omp simd
            do i = 1, lanes
                legal(i, 1) = legal(i, 1) + rate(1, p)*kept(i, 1, j)*z(i, 1, s)
                legal(i, 2) = legal(i, 2) + rate(2, p)*kept(i, 2, j)*z(i, 2, s)
                legal(i, 3) = legal(i, 3) + rate(3, p)*kept(i, 3, j)*z(i, 3, s)
                legal(i, 4) = legal(i, 4) + rate(4, p)*kept(i, 4, j)*z(i, 4, s)
                met(i, 1) = met(i, 1) + weight(i, p)*in_phase(1, p)*z(i, 1, s)
                met(i, 2) = met(i, 2) + weight(i, p)*in_phase(1, p)*z(i, 2, s)
                met(i, 3) = met(i, 3) + weight(i, p)*in_phase(2, p)*z(i, 3, s)
                met(i, 4) = met(i, 4) + weight(i, p)*in_phase(2, p)*z(i, 4, s)
            end do
        end do
    end subroutine tally_pairs

end module tyee_chinook_pairs
