% The twin of waiting.tfl.
apart([]).
apart([X | T]) :- unlike(T, X), apart(T).
unlike([], _).
unlike([Y | T], X) :- dif(X, Y), unlike(T, X).
digits([]).
digits([X | T]) :- between(1, 7, X), digits(T).
work(N) :- L = [_, _, _, _, _, _, _], findall(L, (apart(L), digits(L)), All), length(All, N).

round(_).
round(N) :- N > 1, M is N - 1, round(M).
one :- work(_), !.
bench(Rounds, _) :- round(Rounds), one, fail.
bench(_, Answer) :- work(Answer), !.
