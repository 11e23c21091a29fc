!> The per-recruit totals that the yield kernels compute. python/tyee/yields/kernel.py has the same list.
module tyee_yield_totals
    implicit none
    private

    ! Integrals over the fish that may be landed.
    integer, parameter, public :: total_landed = 1
    integer, parameter, public :: total_yield = 2
    integer, parameter, public :: total_value = 3
    integer, parameter, public :: total_landed_length = 4
    integer, parameter, public :: last_catch_total = 4
    ! Integrals over all fish.
    integer, parameter, public :: total_biomass = 5
    integer, parameter, public :: total_spawning_biomass = 6
    integer, parameter, public :: total_eggs = 7
    integer, parameter, public :: total_natural_deaths = 8
    integer, parameter, public :: integral_count = 8

    integer, parameter, public :: total_induced = 9
    integer, parameter, public :: total_escapement = 10
    integer, parameter, public :: total_escapement_weight = 11
    integer, parameter, public :: total_exploitable_biomass = 12
    integer, parameter, public :: total_longest = 13  !! The size limit above which no fish is ever legal
    ! Romberg's counts (calls, diverged, unconverged) for the yield, and then for the value.
    integer, parameter, public :: total_yield_counts = 14
    integer, parameter, public :: total_value_counts = 17
    integer, parameter, public :: total_count = 19

    !> Evaluations that are computed side by side. Their work arrays fit the first-level cache.
    integer, parameter, public :: block_size = 512

end module tyee_yield_totals
