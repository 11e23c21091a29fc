!> Per-recruit totals of a model given as a table by age, with Baranov's catch equation in each age class.
module tyee_yields_ages
    use tyee_codes, only: status_bad_input, status_ok
    use tyee_kinds, only: wp
    use tyee_yields_codes, only: age_catch_weight, age_counted, age_eggs, age_f_before_spawning, age_length, &
                                 age_m_before_spawning, age_maturity, age_price, age_retention, age_selectivity, &
                                 age_spawning_weight, fishing_effort, fishing_f, fishing_hooking, fishing_retention, &
                                 least_mortality, multiplier_growth, multiplier_mortality_scale, &
                                 multiplier_recruitment, n_age_fields, n_ages_head, n_totals, total_biomass, &
                                 total_eggs, total_escapement, total_escapement_weight, total_exploitable_biomass, &
                                 total_induced, total_landed, total_landed_length, total_natural_deaths, &
                                 total_spawning_biomass, total_value, total_yield
    use tyee_yields_overrides, only: block_size, override_list, parameter_values
    implicit none
    private
    public :: evaluate_ages

    real(wp), parameter :: highest_rate = 1.0e15_wp

contains

    pure subroutine evaluate_ages(list, table, plus_group, batch, wanted, results, status)
        type(override_list), intent(in) :: list
        real(wp), intent(in) :: table(:, :)                 !! (row, age)
        logical, intent(in) :: plus_group                   !! Whether the last age class repeats for ever
        real(wp), intent(in), contiguous :: batch(:, :)     !! (evaluation, column)
        integer, intent(in) :: wanted(:)
        real(wp), intent(out), contiguous :: results(:, :)  !! (evaluation, wanted total)
        integer, intent(out) :: status
        real(wp) :: p(block_size, n_ages_head), m(block_size), sums(block_size, n_totals)
        integer :: first, n, age, j

        status = status_bad_input
        if (any(wanted == total_escapement_weight .or. wanted > total_exploitable_biomass)) return
        status = status_ok
        do first = 1, size(batch, 1), block_size
            n = min(block_size, size(batch, 1) - first + 1)
            do j = 1, n_ages_head
                call parameter_values(list, j, batch, first, p(:n, j))
            end do
            p(:n, fishing_f) = min(p(:n, fishing_f)*p(:n, fishing_effort), highest_rate)
            sums(:n, :) = 0.0_wp
            sums(:n, total_escapement) = p(:n, multiplier_recruitment)
            do age = 1, size(table, 2)
                call parameter_values(list, n_ages_head + age, batch, first, m(:n))
                call pass_age(n, p, m, table(:, age), &
                              merge(1.0_wp, 0.0_wp, plus_group .and. age == size(table, 2)), sums)
            end do
            do j = 1, size(wanted)
                results(first:first + n - 1, j) = sums(:n, wanted(j))
            end do
        end do
    end subroutine evaluate_ages

    !> Take the fish in sums(:, total_escapement) through one age class.
    pure subroutine pass_age(n, p, mortality, row, repeats, sums)
        integer, intent(in) :: n
        real(wp), intent(in) :: p(block_size, n_ages_head), mortality(block_size), row(n_age_fields)
        real(wp), intent(in) :: repeats  !! 1 for a plus group, else 0
        real(wp), intent(inout) :: sums(block_size, n_totals)
        real(wp) :: m, hooked, kept, killed, z, survival, mean_survival, entering, mean, landed, spawners, weight
        integer :: i

        !$omp simd private(m, hooked, kept, killed, z, survival, mean_survival) &
        !$omp private(entering, mean, landed, spawners, weight)
        do i = 1, n
            m = min(mortality(i)*p(i, multiplier_mortality_scale), highest_rate)
            hooked = p(i, fishing_f)*row(age_selectivity)
            kept = p(i, fishing_retention)*row(age_retention)
            killed = (1.0_wp - kept)*p(i, fishing_hooking)
            z = max(m + hooked*(kept + killed), least_mortality)
            survival = merge(1.0_wp, 0.0_wp, z < 700.0_wp)*exp(-min(z, 700.0_wp))
            mean_survival = merge((1.0_wp - survival)/z, &
                                  1.0_wp - z*(0.5_wp - z*(1.0_wp/6.0_wp - z*(1.0_wp/24.0_wp))), z > 1.0e-3_wp)
            ! A plus group is entered 1 + S + S**2 + ... times.
            entering = row(age_counted)*sums(i, total_escapement)/(1.0_wp - repeats + repeats*z*mean_survival)
            mean = entering*mean_survival
            landed = hooked*kept*mean
            spawners = entering*row(age_maturity) &
                       *exp(-min(row(age_m_before_spawning)*m &
                                 + row(age_f_before_spawning)*hooked*(kept + killed), 700.0_wp))
            weight = row(age_catch_weight)*p(i, multiplier_growth)

            sums(i, total_landed) = sums(i, total_landed) + landed
            sums(i, total_yield) = sums(i, total_yield) + landed*weight
            sums(i, total_value) = sums(i, total_value) + landed*weight*row(age_price)
            sums(i, total_landed_length) = sums(i, total_landed_length) + landed*row(age_length)
            sums(i, total_biomass) = sums(i, total_biomass) + mean*weight
            sums(i, total_spawning_biomass) = sums(i, total_spawning_biomass) &
                                              + spawners*row(age_spawning_weight)*p(i, multiplier_growth)
            sums(i, total_eggs) = sums(i, total_eggs) + spawners*row(age_eggs)
            sums(i, total_natural_deaths) = sums(i, total_natural_deaths) + m*mean
            sums(i, total_induced) = sums(i, total_induced) + hooked*killed*mean
            sums(i, total_exploitable_biomass) = sums(i, total_exploitable_biomass) &
                                                 + mean*weight*row(age_selectivity)*row(age_retention)
            sums(i, total_escapement) = sums(i, total_escapement)*survival &
                                        *(1.0_wp - merge(repeats, 0.0_wp, z > least_mortality))
        end do
    end subroutine pass_age

end module tyee_yields_ages
