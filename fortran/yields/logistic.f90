!> The logistic curve, given by its 50% and 95% points, that selectivity and maturity follow.
module tyee_yields_logistic
    use tyee_kinds, only: wp
    implicit none
    private
    public :: logistic, logistic_range

    ! Below the first of these log-odds the curve counts as 0 (it is 1e-20), and above the second it rounds to 1.
    real(wp), parameter :: lowest_log_odds = -46.0_wp, highest_log_odds = 37.0_wp
    real(wp), parameter :: log_odds_of_95 = log(19.0_wp)

contains

    !> 1/(1 + exp(-log(19) (x - x50)/(x95 - x50))). Unless x95 lies above x50, it is a step at x50.
    elemental real(wp) function logistic(x, x50, x95) result(share)
        real(wp), intent(in) :: x         !! [length] or [time]
        real(wp), intent(in) :: x50, x95  !! Where the curve is 50% and 95%, in the unit of x
        real(wp) :: log_odds

        if (x95 > x50) then
            log_odds = log_odds_of_95*(x - x50)/(x95 - x50)
            share = 1.0_wp/(1.0_wp + exp(-max(log_odds, lowest_log_odds)))
            share = merge(share, 0.0_wp, log_odds > lowest_log_odds)
        else
            share = merge(1.0_wp, 0.0_wp, x >= x50)
        end if
    end function logistic

    !> Where the curve leaves 0, and where it reaches 1.
    pure function logistic_range(x50, x95) result(ends)
        real(wp), intent(in) :: x50, x95  !! Where the curve is 50% and 95% [length] or [time]
        real(wp) :: ends(2)

        ends = x50 + [lowest_log_odds, highest_log_odds]*max(x95 - x50, 0.0_wp)/log_odds_of_95
    end function logistic_range

end module tyee_yields_logistic
