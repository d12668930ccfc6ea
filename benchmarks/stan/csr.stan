// The changing settlement rate model on a yearly triangle, with nothing integrated out.
data {
  int<lower=2> size;
  int<lower=1> n;
  array[n] int origin;
  array[n] int lag;
  vector[n] log_ratio;  // of the cumulative amount to premium
  vector[size] premium;
  vector[size] latest;
  real least_variance;
  real cap;
}
transformed data {
  vector[n] years = to_vector(origin) - 1;
}
parameters {
  real logelr;
  vector[size - 1] alpha;
  vector[size - 1] beta;
  real<multiplier=0.05> gamma;
  vector<lower=0, upper=1>[size] a;
}
transformed parameters {
  vector[size] level = logelr + append_row(0, alpha);
  vector[size] sigma = sqrt(least_variance + reverse(cumulative_sum(reverse(a))));
}
model {
  logelr ~ normal(-0.4, sqrt(10));
  alpha ~ normal(0, sqrt(10));
  beta ~ normal(0, sqrt(10));
  gamma ~ normal(0, 0.05);
  log_ratio ~ normal(level[origin] + append_row(beta, 0)[lag] .* exp(log1m(gamma) * years), sigma[lag]);
}
generated quantities {
  real reserve = 0;
  for (i in 2:size) reserve += fmin(premium[i] * lognormal_rng(level[i], sigma[size]), cap) - latest[i];
}
