!> What a settled phase of fishing landed and killed, by pair or summed over chosen stocks and ages.
module tyee_chinook_tally
    use tyee_kinds, only: wp
    use tyee_chinook_inputs, only: inputs, lanes, fishery_settings, f_pnv
    use tyee_chinook_fishing, only: phase, death_rates
    use tyee_chinook_pairs, only: tally_pairs
    implicit none
    private
    public :: pair_encounters, tally

contains

    !> The landed catch C and the sublegals met U of one pair, by age, in a settled phase.
    pure subroutine pair_encounters(self, model, f, p, rules, legal, sublegal)
        type(phase), intent(in) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: f, p
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp), intent(out) :: legal(lanes, 4), sublegal(lanes, 4)
        real(wp) :: fished, in_phase
        integer :: i, a, s, j

        s = model%stock_of(p)
        j = self%slot(p)
        do a = 1, 4
            in_phase = model%in_phase(merge(1, 2, a <= 2), p)
            !$omp simd private(fished)
            do i = 1, lanes
                fished = self%exposed(i, a, s)*self%k(i, f)
                legal(i, a) = fished*self%rate(a, p)*self%kept(i, a, j)
                sublegal(i, a) = fished*in_phase*self%weight(i, p)*self%meeting(i, f)*rules(i, f_pnv + a - 1)
            end do
        end do
    end subroutine pair_encounters

    !> A fishery's landed catch and incidental deaths among chosen stocks and ages (1 or 0), in a settled phase.
    pure subroutine tally(self, model, year, f, rules, stocks, ages, all_chosen, catch, induced)
        type(phase), intent(in) :: self
        type(inputs), intent(in) :: model
        integer, intent(in) :: year, f, stocks(model%stocks), ages(4)
        logical, intent(in) :: all_chosen  !! Then, unless a cohort is capped, the survey has the sums
        real(wp), intent(in) :: rules(lanes, fishery_settings)
        real(wp), intent(inout) :: catch(lanes), induced(lanes)  !! Added to
        real(wp) :: legal(lanes, 4), met(lanes, 4), per_legal(lanes), per_sublegal(lanes)
        integer :: i, a

        call death_rates(self, model, year, f, rules, per_legal, per_sublegal)
        if (all_chosen .and. .not. self%capped) then
            call add_all(self%k(:, f), self%free_catch(:, f), self%small(:, f), per_legal, per_sublegal, catch, induced)
            return
        end if
        associate (p => self%first(f), q => self%first(f + 1) - 1)
            call tally_pairs(q - p + 1, model%stocks, size(self%kept, 3), model%stock_of(p:q), self%slot(p:q), &
                             stocks, self%rate(:, p:q), model%in_phase(:, p:q), self%kept, self%weight(:, p:q), &
                             self%exposed, legal, met)
        end associate
        do a = 1, 4
            if (ages(a) == 0) cycle
            !$omp simd
            do i = 1, lanes
                catch(i) = catch(i) + self%k(i, f)*legal(i, a)
                induced(i) = induced(i) + self%k(i, f)*(legal(i, a)*per_legal(i) &
                             + met(i, a)*self%meeting(i, f)*rules(i, f_pnv + a - 1)*per_sublegal(i))
            end do
        end do
    end subroutine tally

    pure subroutine add_all(k, free_catch, small, per_legal, per_sublegal, catch, induced)
        real(wp), intent(in) :: k(lanes), free_catch(lanes), small(lanes), per_legal(lanes), per_sublegal(lanes)
        real(wp), intent(inout) :: catch(lanes), induced(lanes)
        integer :: i

        !$omp simd
        do i = 1, lanes
            catch(i) = catch(i) + k(i)*free_catch(i)
            induced(i) = induced(i) + k(i)*free_catch(i)*(per_legal(i) + small(i)*per_sublegal(i))
        end do
    end subroutine add_all

end module tyee_chinook_tally
