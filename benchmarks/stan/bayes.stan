// The body and tail of method bayes on a yearly triangle, with nothing integrated out. Amounts are normalised.
data {
  int<lower=2> size;
  int<lower=2, upper=size> cutoff;
  int<lower=0> n_body;
  int<lower=0> n_tail;
  array[n_body] int body_lag;
  vector[n_body] body_weight;  // the amount before, to the power
  vector[n_body] body_link;  // log link ratios
  vector[n_tail] tail_lag;
  vector[n_tail] tail_weight;
  vector[n_tail] tail_link;
  vector[size] latest;
  real power;
  real least_scale;
  real cap;
  array[7] vector[2] prior;  // factor, body_level, body_slope, tail_size, tail_decay, tail_level, tail_slope
}
transformed data {
  vector[n_body] lags = to_vector(body_lag);
  array[n_body] int link;
  for (k in 1:n_body) link[k] = body_lag[k] - 1;
  vector[n_body] body_root = sqrt(body_weight);
  vector[n_tail] tail_root = sqrt(tail_weight);
}
parameters {
  vector[cutoff - 1] factors;
  real body_level;
  real body_slope;
  real<lower=0> tail_size;
  real tail_decay;
  real tail_level;
  real tail_slope;
}
model {
  factors ~ normal(prior[1, 1], prior[1, 2]);
  [body_level, body_slope, tail_size, tail_decay, tail_level, tail_slope] ~ normal(prior[2:7, 1], prior[2:7, 2]);
  body_link ~ normal(factors[link], body_root .* sqrt(least_scale + exp(body_level + body_slope * lags)));
  tail_link ~ normal(tail_size * exp(log_inv_logit(tail_decay) * tail_lag),
                     tail_root .* sqrt(least_scale + exp(tail_level + tail_slope * tail_lag)));
}
generated quantities {
  real reserve = 0;
  for (i in 2:size) {
    real amount = latest[i];
    for (j in (size - i + 2):size) {
      real growth = j <= cutoff ? factors[j - 1] : tail_size * inv_logit(tail_decay) ^ j;
      real spread = least_scale + exp(j <= cutoff ? body_level + body_slope * j : tail_level + tail_slope * j);
      amount = fmin(amount * exp(growth + sqrt(spread * amount ^ power) * std_normal_rng()), cap);
    }
    reserve += amount - latest[i];
  }
}
