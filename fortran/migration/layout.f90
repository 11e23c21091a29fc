!> The width of the migration engine's work arrays.
module tyee_migration_layout
    use tyee_codes, only: vector_length
    use tyee_migration_codes, only: vectors_per_block
    implicit none
    private

    !> The evaluations that run side by side. This is more than `lanes`, because the binomial draws sort a block into
    !> lists, each padded to whole vectors. With `lanes`, a stochastic run takes a tenth longer under AVX2.
    integer, parameter, public :: block_lanes = vectors_per_block*vector_length

end module tyee_migration_layout
