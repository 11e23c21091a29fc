!> Reading a stock from the vector of parameters.
module tyee_yields_stock
    use tyee_kinds, only: wp
    use tyee_yields_biology, only: group, stock
    use tyee_yields_codes, only: curve_bertalanffy, grade_base, grade_min_weight, grade_slope, group_curve, &
                                 group_fecundity_a, group_fecundity_b, group_growth, group_growth_rate, &
                                 group_inverse_weight, group_k, group_last_age, group_length0, group_linf, &
                                 group_maturity, group_maturity50, group_maturity95, group_mortality_rate, &
                                 group_mortality_scale, group_natural_mortality, group_share, group_t0, &
                                 group_weight_a, group_weight_b, not_set, season_end, season_selectivity, &
                                 season_start, stock_limit_offset, stock_limit_scale, stock_new_year_age, &
                                 stock_priced_fish, stock_priced_weight, stock_recruit_age, stock_selectivity_l50, &
                                 stock_selectivity_l95, stock_year
    implicit none
    private
    public :: read_stock

    !> How many parameters precede each record in the vector.
    type, public :: record_offsets
        integer, allocatable :: groups(:)   !! Of the groups
        integer, allocatable :: seasons(:)  !! Of the seasons, by rising age
        integer, allocatable :: grades(:)   !! Of the price grades, by rising weight
    end type record_offsets

contains

    pure subroutine read_stock(p, offsets, s)
        real(wp), intent(in) :: p(:)
        type(record_offsets), intent(in) :: offsets
        type(stock), intent(out) :: s
        integer :: i

        s = stock(p(stock_recruit_age), p(stock_year), p(stock_limit_scale), p(stock_limit_offset), &
                  p(stock_selectivity_l50), p(stock_selectivity_l95), p(stock_new_year_age), p(stock_priced_weight), &
                  p(stock_priced_fish))
        allocate (s%groups(size(offsets%groups)), s%seasons(size(offsets%seasons)), s%grades(size(offsets%grades)))
        do i = 1, size(s%groups)
            s%groups(i) = read_group(p(offsets%groups(i) + 1:))
        end do
        s%seasons%opens = p(offsets%seasons + season_start)
        s%seasons%closes = p(offsets%seasons + season_end)
        s%seasons%selectivity = p(offsets%seasons + season_selectivity)
        s%grades%min_weight = p(offsets%grades + grade_min_weight)
        s%grades%base = p(offsets%grades + grade_base)
        s%grades%slope = p(offsets%grades + grade_slope)
    end subroutine read_stock

    pure function read_group(p) result(g)
        real(wp), intent(in) :: p(:)
        type(group) :: g

        g%recruits = p(group_share)
        g%last_age = p(group_last_age)
        g%bertalanffy = nint(p(group_curve)) == curve_bertalanffy
        if (g%bertalanffy) then
            g%length0 = p(group_linf)
            g%growth = p(group_k)*p(group_growth)
            g%zero_age = p(group_t0)
        else
            g%length0 = p(group_length0)
            g%growth = p(group_growth_rate)*p(group_growth)
            g%zero_age = -g%length0/g%growth
        end if
        g%a = p(group_weight_a)
        g%b = p(group_weight_b)
        if (p(group_natural_mortality) == not_set) then
            g%mortality = p(group_mortality_rate)*p(group_mortality_scale)
            g%inverse_weight = p(group_inverse_weight)*p(group_mortality_scale)
        else
            g%mortality = p(group_natural_mortality)*p(group_mortality_scale)
            g%inverse_weight = 0.0_wp
        end if
        g%maturity = nint(p(group_maturity))
        g%maturity50 = p(group_maturity50)
        g%maturity95 = p(group_maturity95)
        g%egg_a = p(group_fecundity_a)
        g%egg_b = p(group_fecundity_b)
    end function read_group

end module tyee_yields_stock
