function ada_pcg(varargin)
%ADA_PCG  Is here because YALMIP looks for this file to find SeDuMi.
  error('kronsdp:usage', 'sedumi is kronsdp here, which has none of the inner functions of SeDuMi');
end
