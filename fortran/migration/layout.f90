!> How a migration model is laid out for the engine. python/tyee/migration/program.py has the same lists.
!>
!> Evaluations run side by side in `lanes`. Each coefficient is a constant times a slot: a number that differs from
!> lane to lane. Slot 0 is 1 in every lane. All indices count from 0.
module tyee_migration_layout
    implicit none
    private

    integer, parameter, public :: lanes = 48

    ! How deaths and emigration act within a step.
    integer, parameter, public :: law_competing = 0
    integer, parameter, public :: law_saturating = 1
    integer, parameter, public :: law_linear = 2

    ! A rule is what happens to a fish in one region and step. Its coefficients:
    integer, parameter, public :: rule_mortality = 0
    integer, parameter, public :: rule_emigration = 1
    integer, parameter, public :: rule_size = 2
    ! After its slots comes a switch: its fisheries meet fish at the same rates as those of the rule before.
    integer, parameter, public :: rule_repeats = 2

    ! A term is one fishery's part in a rule. Its coefficients:
    integer, parameter, public :: term_rate = 0
    integer, parameter, public :: term_induced = 1
    integer, parameter, public :: term_selective = 2
    integer, parameter, public :: term_released = 3
    integer, parameter, public :: term_release_mortality = 4
    integer, parameter, public :: term_drop_off = 5
    integer, parameter, public :: term_size = 6

    ! A rule gives these shares of the fish present, and then the landed and the induced share of each term.
    integer, parameter, public :: share_natural = 0
    integer, parameter, public :: share_alive = 1
    integer, parameter, public :: share_staying = 2
    integer, parameter, public :: share_moving = 3
    integer, parameter, public :: shares_per_rule = 4

    ! A flow carries a share of the fish in one place to another: a region in the next step, or an output. It belongs
    ! to the cell at one of its ends, and names the place at the other.
    integer, parameter, public :: flow_place = 0
    integer, parameter, public :: flow_share = 1
    integer, parameter, public :: flow_slot = 2
    integer, parameter, public :: flow_fate = 3
    integer, parameter, public :: flow_size = 4

    ! In a stochastic run a positive fate names a draw. The others:
    integer, parameter, public :: fate_again = 0  !! The same fish as the flow before, or all the cell's
    integer, parameter, public :: fate_rest = -1  !! The fish that no earlier draw took

end module tyee_migration_layout
