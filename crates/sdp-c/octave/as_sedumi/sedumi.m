function [x, y, info] = sedumi(varargin)
%SEDUMI  Forwards to KRONSDP, so that tools which call SeDuMi run on it unchanged.
%   CVX reads a version from this file, and gives Hermitian blocks as they are to SeDuMi 1.3.7
  [x, y, info] = kronsdp(varargin{:});
end
