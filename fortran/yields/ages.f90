!> Per-recruit totals of a model given as a table by age, with Baranov's catch equation in each age class.
module tyee_yields_ages
    use tyee_codes, only: status_bad_input, status_ok
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: age_catch_weight, age_counted, age_eggs, age_f_before_spawning, age_length, &
                                 age_m_before_spawning, age_maturity, age_price, age_retention, age_selectivity, &
                                 age_spawning_weight, fishing_hooking, fishing_retention, least_mortality, &
                                 multiplier_growth, multiplier_mortality_scale, multiplier_recruitment, n_age_fields, &
                                 n_ages_head, n_totals, total_biomass, total_eggs, total_escapement, &
                                 total_exploitable_biomass, total_induced, total_landed, total_landed_length, &
                                 total_natural_deaths, total_spawning_biomass, total_value, total_yield
    use tyee_yields_equations, only: baranov_catch, fishing_mortality, highest_hazard, induced_share, kept_share, &
                                     mean_survival, plus_group_numbers, spawners, survival
    use tyee_yields_overrides, only: block_size, encounter_rates, highest_rate, override_list, parameter_values
    implicit none
    private
    public :: evaluate_ages

    integer, parameter :: totals_by_age(11) = [total_landed, total_yield, total_value, total_landed_length, &
                                               total_biomass, total_spawning_biomass, total_eggs, total_induced, &
                                               total_natural_deaths, total_escapement, total_exploitable_biomass]

    !> The parameters of a block of evaluations.
    type :: age_block
        real(wp) :: f(block_size)                  !! F, times the multiplier of effort [1/time]
        real(wp) :: retention(block_size)          !! Share of legal fish that are kept
        real(wp) :: hooking(block_size)            !! Share of released fish that die
        real(wp) :: weight_scale(block_size)       !! Multiplier of the weights
        real(wp) :: mortality_scale(block_size)    !! Multiplier of M
        real(wp) :: natural_mortality(block_size)  !! M of the age class in hand, before that [1/time]
        integer :: n                               !! Number of evaluations
    end type age_block

contains

    pure subroutine evaluate_ages(list, table, plus_group, batch, wanted, results, status)
        type(override_list), intent(in) :: list             !! The parameters and their overrides
        real(wp), intent(in) :: table(:, :)                 !! (age_ code, age class)
        logical, intent(in) :: plus_group                   !! Whether the last age class repeats for ever
        real(wp), intent(in), contiguous :: batch(:, :)     !! (evaluation, column)
        integer, intent(in) :: wanted(:)                    !! total_ codes
        real(wp), intent(out), contiguous :: results(:, :)  !! (evaluation, wanted total), each in its own unit
        integer, intent(out) :: status                      !! status_bad_input for a total that a table does not give
        type(age_block) :: block
        real(wp) :: sums(block_size, n_totals)
        integer :: first, n, age, j

        status = status_bad_input
        do j = 1, size(wanted)
            if (all(wanted(j) /= totals_by_age)) return
        end do
        status = status_ok

        do first = 1, size(batch, 1), block_size
            n = min(block_size, size(batch, 1) - first + 1)
            block%n = n
            call encounter_rates(list, batch, first, block%f(:n))
            call parameter_values(list, fishing_retention, batch, first, block%retention(:n))
            call parameter_values(list, fishing_hooking, batch, first, block%hooking(:n))
            call parameter_values(list, multiplier_growth, batch, first, block%weight_scale(:n))
            call parameter_values(list, multiplier_mortality_scale, batch, first, block%mortality_scale(:n))
            sums(:n, totals_by_age) = 0.0_wp
            call parameter_values(list, multiplier_recruitment, batch, first, sums(:n, total_escapement))
            do age = 1, size(table, 2)
                call parameter_values(list, n_ages_head + age, batch, first, block%natural_mortality(:n))
                call pass_age_class(block, table(:, age), plus_group .and. age == size(table, 2), sums)
            end do
            do j = 1, size(wanted)
                results(first:first + n - 1, j) = sums(:n, wanted(j))
            end do
        end do
    end subroutine evaluate_ages

    !> Take the fish that have escaped so far through one age class.
    pure subroutine pass_age_class(block, fields, plus_group, sums)
        type(age_block), intent(in) :: block                   !! The evaluations
        real(wp), intent(in) :: fields(n_age_fields)           !! Of the class, by age_ code
        logical, intent(in) :: plus_group                      !! Whether the class repeats for ever
        real(wp), intent(inout) :: sums(block_size, n_totals)  !! (evaluation, total_ code)
        real(wp), dimension(block_size) :: m, encounters, kept, induced, f, z, surviving, mean_share, numbers
        real(wp) :: landed, induced_deaths, natural_deaths, mature, biomass, weight
        integer :: i, n

        n = block%n
        !$omp simd
        do i = 1, n
            m(i) = min(block%natural_mortality(i)*block%mortality_scale(i), highest_rate)
            encounters(i) = block%f(i)*fields(age_selectivity)
            kept(i) = kept_share(fields(age_retention), block%retention(i))
            induced(i) = induced_share(kept(i), block%hooking(i))
            f(i) = fishing_mortality(encounters(i), kept(i), induced(i))
            z(i) = max(m(i) + f(i), least_mortality)
            surviving(i) = survival(min(z(i), highest_hazard))
            surviving(i) = merge(surviving(i), 0.0_wp, z(i) < highest_hazard)
            mean_share(i) = mean_survival(z(i), surviving(i))
            numbers(i) = fields(age_counted)*sums(i, total_escapement)
        end do
        if (plus_group) then
            numbers(:n) = plus_group_numbers(numbers(:n), dying=z(:n)*mean_share(:n))
            surviving(:n) = merge(0.0_wp, surviving(:n), z(:n) > least_mortality)  ! only fish that never die are left
        end if

        !$omp simd private(landed, induced_deaths, natural_deaths, mature, biomass, weight)
        do i = 1, n
            landed = baranov_catch(encounters(i)*kept(i), numbers(i), mean_share(i))
            induced_deaths = baranov_catch(encounters(i)*induced(i), numbers(i), mean_share(i))
            natural_deaths = baranov_catch(m(i), numbers(i), mean_share(i))
            mature = spawners(numbers(i), fields(age_maturity), m(i), fields(age_m_before_spawning), &
                              f(i), fields(age_f_before_spawning))
            weight = fields(age_catch_weight)*block%weight_scale(i)
            biomass = numbers(i)*mean_share(i)*weight

            sums(i, total_landed) = sums(i, total_landed) + landed
            sums(i, total_yield) = sums(i, total_yield) + landed*weight
            sums(i, total_value) = sums(i, total_value) + landed*weight*fields(age_price)
            sums(i, total_landed_length) = sums(i, total_landed_length) + landed*fields(age_length)
            sums(i, total_induced) = sums(i, total_induced) + induced_deaths
            sums(i, total_natural_deaths) = sums(i, total_natural_deaths) + natural_deaths
            sums(i, total_biomass) = sums(i, total_biomass) + biomass
            sums(i, total_exploitable_biomass) = sums(i, total_exploitable_biomass) &
                                                 + biomass*fields(age_selectivity)*fields(age_retention)
            sums(i, total_spawning_biomass) = sums(i, total_spawning_biomass) &
                                              + mature*fields(age_spawning_weight)*block%weight_scale(i)
            sums(i, total_eggs) = sums(i, total_eggs) + mature*fields(age_eggs)
            sums(i, total_escapement) = sums(i, total_escapement)*surviving(i)
        end do
    end subroutine pass_age_class

end module tyee_yields_ages
