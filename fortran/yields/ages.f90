!> Per-recruit totals of a model given as a table by age, with Baranov's catch equation in each age class.
module tyee_yield_ages
    use tyee_kinds, only: wp
    use tyee_yield_overrides, only: override_list, parameter_values
    use tyee_yield_totals, only: block_size, total_biomass, total_count, total_eggs, total_escapement, &
                                 total_exploitable_biomass, total_induced, total_landed, total_landed_length, &
                                 total_natural_deaths, total_spawning_biomass, total_value, total_yield
    implicit none
    private
    public :: evaluate_ages

    ! The parameter vector, in the order of python/tyee/yields/age_table.py. Natural mortality by age follows these.
    integer, parameter :: at_f = 1, at_effort = 2, at_retention = 3, at_hooking = 4, at_recruitment = 5
    integer, parameter :: at_growth = 6, at_mortality_scale = 7, head_size = 7

    ! The rows of the table.
    integer, parameter :: selectivity = 1, retention = 2, catch_weight = 3, length = 4, price = 5
    integer, parameter :: spawning_weight = 6, maturity = 7, eggs = 8, f_before = 9, m_before = 10, counted = 11
    integer, parameter, public :: table_rows = 11

    real(wp), parameter :: highest_rate = 1.0e15_wp, least_rate = 1.0e-200_wp

contains

    pure subroutine evaluate_ages(list, table, plus_group, batch, wanted, results)
        type(override_list), intent(in) :: list
        real(wp), intent(in) :: table(:, :)                 !! (row, age)
        logical, intent(in) :: plus_group                   !! Whether the last age class repeats for ever
        real(wp), intent(in), contiguous :: batch(:, :)     !! (evaluation, column)
        integer, intent(in) :: wanted(:)
        real(wp), intent(out), contiguous :: results(:, :)  !! (evaluation, wanted total)
        real(wp) :: p(block_size, head_size), m(block_size), sums(block_size, total_count)
        integer :: first, n, age, j

        do first = 1, size(batch, 1), block_size
            n = min(block_size, size(batch, 1) - first + 1)
            do j = 1, head_size
                call parameter_values(list, j, batch, first, p(:n, j))
            end do
            p(:n, at_f) = min(p(:n, at_f)*p(:n, at_effort), highest_rate)
            sums(:n, :) = 0.0_wp
            sums(:n, total_escapement) = p(:n, at_recruitment)
            do age = 1, size(table, 2)
                call parameter_values(list, head_size + age, batch, first, m(:n))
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
        real(wp), intent(in) :: p(block_size, head_size), mortality(block_size), row(table_rows)
        real(wp), intent(in) :: repeats  !! 1 for a plus group, else 0
        real(wp), intent(inout) :: sums(block_size, total_count)
        real(wp) :: m, hooked, kept, killed, z, survival, mean_survival, entering, mean, landed, spawners, weight
        integer :: i

        !$omp simd private(m, hooked, kept, killed, z, survival, mean_survival) &
        !$omp private(entering, mean, landed, spawners, weight)
        do i = 1, n
            m = min(mortality(i)*p(i, at_mortality_scale), highest_rate)
            hooked = p(i, at_f)*row(selectivity)
            kept = p(i, at_retention)*row(retention)
            killed = (1.0_wp - kept)*p(i, at_hooking)
            z = max(m + hooked*(kept + killed), least_rate)
            survival = merge(1.0_wp, 0.0_wp, z < 700.0_wp)*exp(-min(z, 700.0_wp))
            mean_survival = merge((1.0_wp - survival)/z, &
                                  1.0_wp - z*(0.5_wp - z*(1.0_wp/6.0_wp - z*(1.0_wp/24.0_wp))), z > 1.0e-3_wp)
            ! A plus group is entered 1 + S + S**2 + ... times.
            entering = row(counted)*sums(i, total_escapement)/(1.0_wp - repeats + repeats*z*mean_survival)
            mean = entering*mean_survival
            landed = hooked*kept*mean
            spawners = entering*row(maturity) &
                       *exp(-min(row(m_before)*m + row(f_before)*hooked*(kept + killed), 700.0_wp))
            weight = row(catch_weight)*p(i, at_growth)

            sums(i, total_landed) = sums(i, total_landed) + landed
            sums(i, total_yield) = sums(i, total_yield) + landed*weight
            sums(i, total_value) = sums(i, total_value) + landed*weight*row(price)
            sums(i, total_landed_length) = sums(i, total_landed_length) + landed*row(length)
            sums(i, total_biomass) = sums(i, total_biomass) + mean*weight
            sums(i, total_spawning_biomass) = sums(i, total_spawning_biomass) &
                                              + spawners*row(spawning_weight)*p(i, at_growth)
            sums(i, total_eggs) = sums(i, total_eggs) + spawners*row(eggs)
            sums(i, total_natural_deaths) = sums(i, total_natural_deaths) + m*mean
            sums(i, total_induced) = sums(i, total_induced) + hooked*killed*mean
            sums(i, total_exploitable_biomass) = sums(i, total_exploitable_biomass) &
                                                 + mean*weight*row(selectivity)*row(retention)
            sums(i, total_escapement) = sums(i, total_escapement)*survival &
                                        *(1.0_wp - merge(repeats, 0.0_wp, z > least_rate))
        end do
    end subroutine pass_age

end module tyee_yield_ages
