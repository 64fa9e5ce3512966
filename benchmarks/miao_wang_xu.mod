// Miao, Wang and Xu (2012), Appendix D, at Table 2's posterior means, with Table 2's priors.
// benchmarks/miao_wang_xu.py writes observed.mat and runs this with BUBBLY=1 and BUBBLY=0.
@#define shocks = ["theta", "xi", "a", "am", "z", "zm", "psi"]

var Y C I N K u Q X P Lambda B m Ps eps_star g gz dC dI dPs dP;
parameters beta alpha delta deltae gbar zbar IY K0 h Omega curve xibar mu;
@#for s in shocks
  var @{s};
  varexo e_@{s};
  parameters rho_@{s};
@#endfor

beta = 0.99; alpha = 0.3; delta = 0.025; deltae = 0.02; gbar = 1.0042; zbar = 1.0121;
IY = 0.2; K0 = 0.2; h = 0.4853; Omega = 0.0382; curve = 9.7613; xibar = 0.3060; mu = 2.7701;
rho_theta = 0.8715; rho_xi = 0.9783; rho_a = 0.6959; rho_am = 0.3836;
rho_z = 0.5465; rho_zm = 0.5219; rho_psi = 0.9812;

model(linear);
  # b = beta*(1 - deltae);
  # gI = gbar*zbar;
  # phik = 1/((1 - deltae)/gI + deltae*K0);
  @#if BUBBLY
    # G = 1/b - 1;
    # phix = alpha/(gI - (1 - delta)*b - xibar*(1 - b));
    # tail = G/((phik - 1 + delta)*phix/IY - 1);
    # BY = (phik - 1 + delta)*phix/(G + tail) - alpha - xibar*phix;
  @#else
    # phix = (alpha - IY)/(gI/b - phik);
    # G = ((phik - 1 + delta)*phix - IY)/(alpha + xibar*phix);
    # tail = IY/(alpha + xibar*phix);
    # BY = 0;
  @#endif
  # slope = alpha*(1 + G)/phix;
  # phiG = -tail/G - 1;

  Y = (1 - IY)*C + IY*I;
  I = (alpha*Y + xibar*phix*(xi + Q + X) + BY*B)/(alpha + xibar*phix + BY) - mu*eps_star - P;
  eps_star = P - Q;
  Y = alpha*(u + X) + (1 - alpha)*N;
  Lambda + Y - N = psi;
  K = -slope/phik*u + (1 - delta)/phik*X + (1 - (1 - delta)/phik)*(I - mu/phiG*eps_star);
  Y - X + G/(1 + G)*phiG*eps_star = Q + (1 + curve)*u;
  Q = Lambda(+1) - Lambda + Q(+1) - gz(+1) - g(+1) + b*slope/gI*curve*u(+1)
      + xibar*b*G/gI*(xi(+1) + phiG*eps_star(+1));
  X = (1 - deltae)/gI*phik*(K(-1) - gz - g);
  P = Omega*gI^2*((1 + beta)*I + g + gz - I(-1) - beta*(I(+1) + gz(+1) + g(+1)));
  @#if BUBBLY
    B = Lambda(+1) - Lambda + B(+1) + (1 - b)*phiG*eps_star(+1) + deltae/(1 - deltae)*m(+1);
  @#else
    B = 0;
  @#endif
  m = (1 - deltae)*(m(-1) + theta(-1));
  Lambda = gbar/(gbar - beta*h)*(-gbar*C + h*(C(-1) - g))/(gbar - h)
           - beta*h/(gbar - beta*h)*(-gbar*(C(+1) + g(+1)) + h*C)/(gbar - h);
  g = alpha/(1 - alpha)*gz + a + am - am(-1);
  gz = z + zm - zm(-1);
  Ps = (phik*phix*(Q + K) + BY*B)/(phik*phix + BY);
  dC = C - C(-1) + g;
  dI = I - I(-1) + g;
  dPs = Ps - Ps(-1) + g;
  dP = P - P(-1) - gz;
  @#for s in shocks
    @{s} = rho_@{s}*@{s}(-1) + e_@{s};
  @#endfor
end;

shocks;
  var e_theta; stderr 0.2066;
  var e_xi; stderr 0.0476;
  var e_a; stderr 0.0049;
  var e_am; stderr 0.0060;
  var e_z; stderr 0.0046;
  var e_zm; stderr 0.0032;
  var e_psi; stderr 0.0073;
end;

stoch_simul(order=1, irf=9, nograph, noprint);
@#for s in ["xi", "a", "am", "z", "zm", "psi"]
  printf('RESULT price_@{s} %.12g\n', 100*(oo_.irfs.Ps_e_@{s}(9)));
@#endfor
@#if BUBBLY
  printf('RESULT price_theta %.12g\n', 100*(oo_.irfs.Ps_e_theta(9)));
@#endif

estimated_params;
  h, 0.4853, beta_pdf, 1/3, sqrt(1/18);
  Omega, 0.0382, gamma_pdf, 2, 2;
  curve, 9.7613, gamma_pdf, 1, 1;
  xibar, 0.3060, beta_pdf, 0.2, 0.2;
  mu, 2.7701, gamma_pdf, 2, 2;
  @#for s in shocks
    @#if BUBBLY || s != "theta"
      rho_@{s}, beta_pdf, 0.5, 0.2;
      stderr e_@{s}, inv_gamma_pdf, 0.01 + 0.09*@{(real) (s == "theta")}, inf;
    @#endif
  @#endfor
end;
estimated_params_init(use_calibration);
end;

varobs dC dI dPs dP N;
estimation(datafile='observed.mat', mode_compute=0, mh_replic=0, lik_init=1, plot_priors=0, nograph);

verbatim;
  point = get_all_parameters(estim_params_, M_);
  bounds = prior_bounds(bayestopt_, options_.prior_trunc);
  evaluate = @(o) -dsge_likelihood(point, dataset_, dataset_info, o, M_, estim_params_, bayestopt_, bounds, oo_);
  options_.qz_criterium = 1 - 1e-6;
  exact = options_;
  exact.riccati_tol = 0;  % Never freeze the gain.
  printf('RESULT log_prior %.12g\n', priordens(point, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4));
  printf('RESULT log_posterior %.12g\n', evaluate(exact));
  for fast = 0:1
    options_.fast_kalman_filter = fast;
    evaluate(options_);
    start = cputime;
    for repeat = 1:200
      evaluate(options_);
    end
    printf('RESULT seconds_%d %.6g\n', fast, (cputime - start)/200);
  end
end;
