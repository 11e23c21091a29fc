!> A batch of regulations on one calibration, with the scenarios as the inner loop: Johnson (1975), equations 20 to 22.
!>
!> The rates of a cohort in a month (a *node*) are linear in a few *factors* that differ between scenarios:
!> - a *product* of efforts and closures;
!> - a *tail*, three factors: the legal and sublegal shares under the limit of a limit group (see
!>   tyee_monthly_simulation) times the product that they are most often needed with, and the sublegal share by itself;
!> - a *blend*, another product times one of those shares.
!> The caller writes each sum of rates as a *row* of terms, with all that does not vary folded into their weights.
!> A node takes a share of one *store* of fish, and leaves its survivors in another. tyee_monthly_codes names the fields
!> of the tables.
module tyee_monthly_batch
    use tyee_kinds, only: wp
    use tyee_codes, only: lanes, status_ok, status_no_memory
    use tyee_workspace, only: workspace, reserve, carve, clear
    use tyee_monthly_codes, only: most_effort, part_setting, part_closes, member_limit_setting, &
                                  member_closure_setting, substock_product, substock_store, tail_limit_group, &
                                  tail_product, tail_factor, scaled_legal_offset, scaled_sublegal_offset, &
                                  sublegal_offset, blend_product, blend_share, blend_factor, node_source, node_store, &
                                  node_tail_end, node_blend_end, node_row_end, row_sum, row_spawning, row_term_end, &
                                  sum_landed, sum_induced, n_fixed_sums
    use tyee_monthly_equations, only: pass_month, steep_rise
    use tyee_monthly_tails, only: legal_shares_in_lanes
    implicit none
    private
    public :: evaluate_batch

contains

    !> Compute the sums of every evaluation.
    pure subroutine evaluate_batch(fishing_first, n_factors, n_stores, product_ends, product_parts, group_ends, &
                                   group_members, member_limits, substocks, recruits, tails, tail_mean, tail_per_sd, &
                                   blends, blend_bases, nodes, node_share, node_survival, node_escaping, rows, &
                                   term_factors, term_weights, values, sums, status)
        logical, intent(in) :: fishing_first                  !! Whether fishing comes before natural death
        integer, intent(in) :: n_factors                      !! The most in use at once; the products come first
        integer, intent(in) :: n_stores                       !! Number of stores
        integer, intent(in) :: product_ends(0:)               !! The end of each product's parts
        integer, intent(in) :: product_parts(:, :)            !! (part_*, part)
        integer, intent(in) :: group_ends(0:)                 !! The end of each limit group's members
        integer, intent(in) :: group_members(:, :)            !! (member_*, member)
        real(wp), intent(in) :: member_limits(:)              !! Where no setting gives the limit [length]
        integer, intent(in) :: substocks(:, :)                !! (substock_*, substock)
        real(wp), intent(in) :: recruits(:)                   !! By substock [fish]
        integer, contiguous, intent(in) :: tails(:, :)        !! (tail_*, tail)
        real(wp), contiguous, intent(in) :: tail_mean(:)      !! Mean length [length]
        real(wp), contiguous, intent(in) :: tail_per_sd(:)    !! One over its SD [1/length]
        integer, contiguous, intent(in) :: blends(:, :)       !! (blend_*, blend)
        real(wp), contiguous, intent(in) :: blend_bases(:)    !! Calibrated share, if only a steep rise counts; else 0
        integer, contiguous, intent(in) :: nodes(:, :)        !! (node_*, node), in the order of time
        real(wp), contiguous, intent(in) :: node_share(:)     !! Of its source, that it takes
        real(wp), contiguous, intent(in) :: node_survival(:)  !! Share that survives natural death, S
        real(wp), contiguous, intent(in) :: node_escaping(:)  !! Escapement rate [1/month]
        integer, contiguous, intent(in) :: rows(:, :)         !! (row_*, row)
        integer, contiguous, intent(in) :: term_factors(:)    !! The factor of each term
        real(wp), contiguous, intent(in) :: term_weights(:)   !! [unit of the sum per fish]
        real(wp), intent(in) :: values(:, :)                  !! (evaluation, setting), in the settings' units
        real(wp), intent(out) :: sums(:, :)                   !! (evaluation, sum), in the sums' units
        integer, intent(out) :: status                        !! status_ok or status_no_memory
        type(workspace), target :: work
        real(wp), pointer, contiguous, dimension(:, :) :: setting, factor, limit, store, total
        integer :: n_settings, n_groups, n_sums, start, n, s, failed

        n_settings = size(values, 2)
        n_groups = size(group_ends) - 1
        n_sums = size(sums, 2)
        call reserve(work, n_settings + n_factors + n_groups + n_stores + n_sums, failed)
        status = merge(status_ok, status_no_memory, failed == 0)
        if (failed /= 0) return
        call carve(work, setting, 0, n_settings - 1)
        call carve(work, factor, 0, n_factors - 1)
        call carve(work, limit, 0, n_groups - 1)
        call carve(work, store, 0, n_stores - 1)
        call carve(work, total, 1, n_sums)

        do start = 0, size(values, 1) - 1, lanes
            n = min(lanes, size(values, 1) - start)
            call load_settings(n, n_settings, values(start + 1:start + n, :), setting)
            call multiply_out(product_ends, product_parts, n_settings, setting, n_factors, factor)
            call lowest_open_limits(group_ends, group_members, member_limits, n_settings, setting, limit)
            do s = 1, size(recruits)
                call recruit(recruits(s), factor(:, substocks(substock_product, s)), &
                             store(:, substocks(substock_store, s)))
            end do
            call clear(size(total), total)
            call project_block(fishing_first, tails, tail_mean, tail_per_sd, blends, blend_bases, nodes, node_share, &
                               node_survival, node_escaping, rows, term_factors, term_weights, n_groups, n_factors, &
                               n_stores, n_sums, limit, factor, store, total)
            sums(start + 1:start + n, :) = total(:n, :)
        end do
    end subroutine evaluate_batch

    !> Put the settings of a block in its lanes, and 0 in the spare ones.
    pure subroutine load_settings(n, n_settings, values, setting)
        integer, intent(in) :: n, n_settings                 !! Numbers of evaluations and settings
        real(wp), intent(in) :: values(:, :)                 !! (evaluation, setting), in the settings' units
        real(wp), intent(out) :: setting(lanes, n_settings)  !! The same, by lane

        setting(:n, :) = values
        setting(n + 1:, :) = 0.0_wp
    end subroutine load_settings

    !> The products of multipliers and closures.
    pure subroutine multiply_out(ends, parts, n_settings, setting, n_factors, factor)
        integer, intent(in) :: ends(0:)                            !! The end of each product's parts
        integer, intent(in) :: parts(:, :)                         !! (part_*, part)
        integer, intent(in) :: n_settings, n_factors               !! Their numbers
        real(wp), intent(in) :: setting(lanes, 0:n_settings - 1)   !! Multipliers, and 1 for a closure
        real(wp), intent(inout) :: factor(lanes, 0:n_factors - 1)  !! The first ones are set to the products
        integer :: p, i

        do p = 0, size(ends) - 2
            factor(:, p) = 1.0_wp
            do i = ends(p) + 1, ends(p + 1)
                if (parts(part_closes, i) == 1) then
                    factor(:, p) = factor(:, p)*(1.0_wp - setting(:, parts(part_setting, i)))
                else
                    factor(:, p) = min(factor(:, p)*setting(:, parts(part_setting, i)), most_effort)
                end if
            end do
        end do
    end subroutine multiply_out

    !> The limit of each limit group. With none of its slots open, all fish are released.
    pure subroutine lowest_open_limits(ends, members, fixed, n_settings, setting, limit)
        integer, intent(in) :: ends(0:)                           !! The end of each group's members
        integer, intent(in) :: members(:, :)                      !! (member_*, member)
        real(wp), intent(in) :: fixed(:)                          !! Where no setting gives a member's limit [length]
        integer, intent(in) :: n_settings                         !! Number of settings
        real(wp), intent(in) :: setting(lanes, 0:n_settings - 1)  !! Limits [length], and 1 for a closure
        real(wp), intent(out) :: limit(lanes, 0:size(ends) - 2)   !! By group; -huge for none [length]
        real(wp) :: own(lanes)
        integer :: g, i

        do g = 0, size(ends) - 2
            limit(:, g) = huge(1.0_wp)
            do i = ends(g) + 1, ends(g + 1)
                associate (given => members(member_limit_setting, i), closure => members(member_closure_setting, i))
                    own = fixed(i)
                    if (given >= 0) own = setting(:, given)
                    if (closure >= 0) own = merge(huge(1.0_wp), own, setting(:, closure) > 0.0_wp)
                end associate
                limit(:, g) = min(limit(:, g), own)
            end do
            limit(:, g) = merge(limit(:, g), -huge(1.0_wp), limit(:, g) > 0.0_wp)
        end do
    end subroutine lowest_open_limits

    !> Fill a substock's store.
    pure subroutine recruit(recruits, multiplier, store)
        real(wp), intent(in) :: recruits           !! As calibrated [fish]
        real(wp), intent(in) :: multiplier(lanes)  !! Of each scenario
        real(wp), intent(out) :: store(lanes)      !! [fish]

        store = recruits*multiplier
    end subroutine recruit

    !> Take one block of scenarios through every node.
    pure subroutine project_block(fishing_first, tails, tail_mean, tail_per_sd, blends, blend_bases, nodes, &
                                  node_share, node_survival, node_escaping, rows, term_factors, term_weights, &
                                  n_groups, n_factors, n_stores, n_sums, limit, factor, store, total)
        logical, intent(in) :: fishing_first                       !! Whether fishing comes before natural death
        integer, contiguous, intent(in) :: tails(:, :)             !! (tail_*, tail)
        real(wp), contiguous, intent(in) :: tail_mean(:)           !! Mean length [length]
        real(wp), contiguous, intent(in) :: tail_per_sd(:)         !! One over its SD [1/length]
        integer, contiguous, intent(in) :: blends(:, :)            !! (blend_*, blend)
        real(wp), contiguous, intent(in) :: blend_bases(:)         !! Calibrated share, or 0
        integer, contiguous, intent(in) :: nodes(:, :)             !! (node_*, node)
        real(wp), contiguous, intent(in) :: node_share(:)          !! Of its source, that it takes
        real(wp), contiguous, intent(in) :: node_survival(:)       !! Share that survives natural death, S
        real(wp), contiguous, intent(in) :: node_escaping(:)       !! Escapement rate [1/month]
        integer, contiguous, intent(in) :: rows(:, :)              !! (row_*, row)
        integer, contiguous, intent(in) :: term_factors(:)         !! The factor of each term
        real(wp), contiguous, intent(in) :: term_weights(:)        !! [unit of the sum per fish]
        integer, intent(in) :: n_groups, n_factors                 !! Their numbers
        integer, intent(in) :: n_stores, n_sums                    !! Their numbers
        real(wp), intent(in) :: limit(lanes, 0:n_groups - 1)       !! By limit group [length]
        real(wp), intent(inout) :: factor(lanes, 0:n_factors - 1)  !! The products are given
        real(wp), intent(inout) :: store(lanes, 0:n_stores - 1)    !! The recruits are given [fish]
        real(wp), intent(inout) :: total(lanes, n_sums)            !! Added to, in the sums' units
        real(wp), dimension(lanes) :: fish, landing, killing, rate, exposed, spawners
        real(wp) :: survival, escaping
        integer :: node, tail, blend, row, term, i, f, s

        tail = 0
        blend = 0
        row = 0
        term = 0
        do node = 1, size(nodes, 2)
            do i = tail + 1, nodes(node_tail_end, node)
                f = tails(tail_factor, i)
                call legal_shares_in_lanes(limit(:, tails(tail_limit_group, i)), tail_mean(i), tail_per_sd(i), &
                                           factor(:, tails(tail_product, i)), factor(:, f + scaled_legal_offset), &
                                           factor(:, f + scaled_sublegal_offset), factor(:, f + sublegal_offset))
            end do
            do i = blend + 1, nodes(node_blend_end, node)
                call fill_blend(factor(:, blends(blend_product, i)), factor(:, blends(blend_share, i)), &
                                blend_bases(i), factor(:, blends(blend_factor, i)))
            end do
            tail = nodes(node_tail_end, node)
            blend = nodes(node_blend_end, node)

            call add_terms(term, rows(row_term_end, row + sum_landed), term_factors, term_weights, n_factors, factor, &
                           landing)
            call add_terms(term, rows(row_term_end, row + sum_induced), term_factors, term_weights, n_factors, factor, &
                           killing)
            rate = landing + killing
            fish = node_share(node)*store(:, nodes(node_source, node))
            survival = node_survival(node)
            escaping = node_escaping(node)
            !$omp simd
            do i = 1, lanes
                call pass_month(fishing_first, survival, escaping, rate(i), fish(i), exposed(i), spawners(i))
            end do
            store(:, nodes(node_store, node)) = fish
            total(:, sum_landed) = total(:, sum_landed) + landing*exposed
            total(:, sum_induced) = total(:, sum_induced) + killing*exposed
            do i = row + n_fixed_sums + 1, nodes(node_row_end, node)
                call add_terms(term, rows(row_term_end, i), term_factors, term_weights, n_factors, factor, rate)
                s = rows(row_sum, i) + 1
                if (rows(row_spawning, i) == 1) then
                    total(:, s) = total(:, s) + rate*spawners
                else
                    total(:, s) = total(:, s) + rate*exposed
                end if
            end do
            row = nodes(node_row_end, node)
        end do
    end subroutine project_block

    !> A product times a share, or times its steep rise from a base.
    pure subroutine fill_blend(multiplier, share, base, blend)
        real(wp), intent(in) :: multiplier(lanes)  !! The product
        real(wp), intent(in) :: share(lanes)       !! Legal or sublegal
        real(wp), intent(in) :: base               !! The calibrated sublegal share; 0 to count the whole share
        real(wp), intent(out) :: blend(lanes)      !! The factor
        integer :: lane

        if (base > 0.0_wp) then
            !$omp simd
            do lane = 1, lanes
                blend(lane) = multiplier(lane)*steep_rise(share(lane), base)
            end do
        else
            !$omp simd
            do lane = 1, lanes
                blend(lane) = multiplier(lane)*share(lane)
            end do
        end if
    end subroutine fill_blend

    !> Add up the next row, which is never empty. Unrolled in full, the loop over the lanes keeps the sum in registers.
    pure subroutine add_terms(term, last, term_factors, term_weights, n_factors, factor, rate)
        integer, intent(inout) :: term                          !! The end of the row before, and then of this one
        integer, intent(in) :: last                             !! The end of this row
        integer, contiguous, intent(in) :: term_factors(:)      !! The factor of each term
        real(wp), contiguous, intent(in) :: term_weights(:)     !! [unit of the sum per fish]
        integer, intent(in) :: n_factors                        !! Number of factors
        real(wp), intent(in) :: factor(lanes, 0:n_factors - 1)  !! Their values
        real(wp), intent(out) :: rate(lanes)                    !! [unit of the sum per fish]
        real(wp) :: weight
        integer :: i, lane, f

        !GCC$ unroll 64
        do lane = 1, lanes
            rate(lane) = term_weights(term + 1)*factor(lane, term_factors(term + 1))
        end do
        do i = term + 2, last
            weight = term_weights(i)
            f = term_factors(i)
            !GCC$ unroll 64
            do lane = 1, lanes
                rate(lane) = rate(lane) + weight*factor(lane, f)
            end do
        end do
        term = last
    end subroutine add_terms

end module tyee_monthly_batch
